import type * as Matchers from './src/matchers';
import type { Match } from './src/matchers/names';
import { setReaderLoader } from './src/source/function-text';
import type * as Reader from './src/source/reader';
import { setUpJest } from './src/runners/jest';

let match: Match | undefined;

// Every test file loads this one, so the matchers' code waits until one of them is used.
// eslint-disable-next-line @typescript-eslint/no-require-imports
setUpJest(() => (match ??= (require('./src/matchers') as typeof Matchers).match));
// eslint-disable-next-line @typescript-eslint/no-require-imports
setReaderLoader(() => (require('./src/source/reader') as typeof Reader).readSource);
