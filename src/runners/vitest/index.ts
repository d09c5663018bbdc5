import { beforeAll, beforeEach, chai, expect, test, vi } from 'vitest';
import type * as Modules from '../../attach/modules/loaded/entry';
import type * as Matchers from '../../verify/matchers';
import type * as Reader from '../../language/source/reader';
import { frameThatCalled } from '../../core/calls/call-site';
import { aroundRestoreAllMocks } from '../../core/restore-all';
import { setRunner, type MatcherContext, type Runner } from '../../core/runner';
import { fileFinished } from '../../core/scopes';
import { quietly } from '../../language/quiet';
import { isEnvironment, type Callable } from '../../language/reflection';
import { shared } from '../../language/shared';
import { setReaderLoader } from '../../language/source/function-text';
import { hasPluginWithFunctions } from '../../text/set-up';
import { linkCoreModules } from '../core-modules';
import { extendExpect, matcherContextOf } from '../extend-expect';
import { filesOf } from '../files';
import { provideModuleEntry } from '../module-entry';
import { afterFileFixtures, fixtureScope, watchFixtures } from './fixtures';
import { attachResult, letSpyOnFindMembers, mockMarks, tinyspyStateOf, watchResult } from './mocks';
import { keepPrefixedModulesLive } from './prefixed-modules';
import { tellDoublesApart } from './results';
import { takeOverVitestMock } from './takeover';
import { followVitestTests, workerState } from './tests';

// This module is the set-up file. Without isolation, test files share the globals and `expect`, and
// may each run it again, so what must happen only once is in `worker`.

const getBuiltinModule = typeof process === 'undefined' ? undefined : process.getBuiltinModule;
const files =
  getBuiltinModule && typeof __dirname === 'string'
    ? filesOf(getBuiltinModule('node:fs'), __dirname)
    : undefined;

// The matchers, the parser and the modules' entry wait until they are used. A browser could not load them then.
const matchers = files ? undefined : await import('../../verify/matchers');
const reader = files ? undefined : await import('../../language/source/reader');

const entry = files ? undefined : await import('../../attach/modules/loaded/entry');

const worker = shared('vitest', () => {
  const loadMatchers = files?.readBundle<typeof Matchers>('matchers');
  const loadReader = files?.readBundle<typeof Reader>('reader');
  extendExpect(expect, () => (matchers ?? loadMatchers!()).match);
  setReaderLoader(() => (reader ?? loadReader!()).readSource);
  provideModuleEntry(files?.readBundle<typeof Modules>('entry') ?? (() => entry!));
  watchFixtures(test as object);
  tellDoublesApart(chai);
  letSpyOnFindMembers(vi);
  if (getBuiltinModule) keepPrefixedModulesLive(getBuiltinModule('node:module').isBuiltin);
  // Taken before any test can fake them. A clock that is installed already has kept the real ones.
  const { clock } = setTimeout as {
    clock?: { _setTimeout?: typeof setTimeout; _clearTimeout?: typeof clearTimeout };
  };
  // Vitest 3 restores a copy of its list of spies, newest first, so no spy of ours could come last.
  const isVitest3 = tinyspyStateOf(vi.fn<Callable>()) !== undefined;
  const { restoreAllMocks } = vi;
  if (isVitest3) vi.restoreAllMocks = (): typeof vi => aroundRestoreAllMocks(restoreAllMocks);
  return {
    isVitest3,
    setTimeout: (clock?._setTimeout ?? setTimeout).bind(globalThis),
    clearTimeout: (clock?._clearTimeout ?? clearTimeout).bind(globalThis),
  };
});

/** Undefined once the file that this module ran for is over. */
let errorsOfFile: Error[] | undefined = [];
let context: MatcherContext | undefined;

/** The file of Vitest that has called our hook, and so calls the tests. */
let callerOfHooks: string | undefined;
let searched: { file: string | undefined; mayAsk: boolean } | undefined;

const coreModule: Runner['coreModule'] = (name) => getBuiltinModule?.(`node:${name}`) as never;

function mayAskAboutSenders(): boolean {
  const { filepath: file, current, evaluatedModules, moduleCache } = workerState() ?? {};
  // Until the tests start, the spec may not have loaded its helpers.
  if (!files || !current || !(current.type === 'test' || searched?.file === file)) return true;
  if (!searched || searched.file !== file) {
    const loaded = (evaluatedModules?.fileToModulesMap ?? moduleCache)?.keys();
    searched = { file, mayAsk: !loaded || files.mayNameSenders(file, [...loaded]) };
  }
  return searched.mayAsk;
}

const runner: Runner = {
  createMock: () => vi.fn<Callable>(),
  spyOn: worker.isVitest3
    ? undefined
    : (object, key): void => void vi.spyOn(object as Record<string, () => void>, key),
  mockMarks,
  attachResult,
  watchResult,
  takeOver: takeOverVitestMock,
  matcherContext: () => (context ??= matcherContextOf(expect)),
  coreModule,
  ...linkCoreModules(coreModule, true),
  startRealTimer(callback, milliseconds): () => void {
    const timer = worker.setTimeout(callback, milliseconds);
    return () => worker.clearTimeout(timer);
  },
  followTests: followVitestTests,
  undoersFor(holder) {
    if (holder === globalThis) return [[vi, 'unstubAllGlobals']];
    return isEnvironment(holder) ? [[vi, 'unstubAllEnvs']] : [];
  },
  callsTests: (file) => file === callerOfHooks,
  mayAskAboutSenders,
  hasFunctionsOn: hasPluginWithFunctions,
  isSpec: (file) => file.includes(String(workerState()?.filepath)),
  isBetweenFiles: () => workerState()?.current === undefined,
  scopeHint: fixtureScope,
  narrowToCurrent: (tests) => tests,
  // Without a hook to throw it from, an unhandled rejection fails the run.
  failFile: (error) => void (errorsOfFile?.push(error) ?? Promise.reject(error)),
};

setRunner(runner);
if (workerState()) quietly(followVitestTests);

// It takes nothing from the context, which would start a user's fixture of that name.
beforeEach(function followTest() {
  callerOfHooks ??= quietly(() => frameThatCalled(followTest)?.file);
  if (workerState()) quietly(followVitestTests);
});

// The function that `beforeAll` returns runs after the user's own hooks.
beforeAll(() => () => {
  const [error] = errorsOfFile ?? [];
  errorsOfFile = undefined;
  afterFileFixtures(fileFinished);
  if (error) throw error;
});
