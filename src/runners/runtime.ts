// The entry of the `runtime` bundle: the API and the matchers. It runs only for test files that use
// them; see bundles.ts.

import { findNamesWith } from '../text/names';
import { variableNameOf } from '../attach/modules/variable-names';
import { setExplainer } from '../core/journal';
import { explainFailure } from '../verify/notes';

setExplainer(explainFailure);
findNamesWith(variableNameOf);

export * as api from '../index';
export { match } from '../verify/matchers';
