/** @jest-config-loader esbuild-register */
import { configWith } from './jest.config';

// The specs once more, as the README tells users to run theirs.
process.env.ALL_FUNCTIONS = '1';

export default configWith(true);
