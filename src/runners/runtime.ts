// What a test file that uses us has to run. It is one bundle, which the set-up loads; see bundles.ts.

import { findNamesWith } from '../text/names';
import { variableNameOf } from '../attach/modules/variable-names';
import { setExplainer } from '../core/journal';
import { explainFailure } from '../verify/notes';

setExplainer(explainFailure);
findNamesWith(variableNameOf);

export * as api from '../index';
export { match } from '../verify/matchers';
