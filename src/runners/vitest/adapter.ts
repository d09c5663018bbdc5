import type * as Vitest from 'vitest';
import { frameThatCalled } from '../../core/calls/call-site';
import { aroundRestoreAllMocks } from '../../core/restore-all';
import { setRunner, type MatcherContext, type Runner } from '../../core/runner';
import { fileFinished } from '../../core/scopes';
import { quietly } from '../../language/quiet';
import { isEnvironment, type Callable } from '../../language/reflection';
import { shared } from '../../language/shared';
import { hasPluginWithFunctions } from '../../text/set-up';
import { provide, type Bundles } from '../bundles';
import { linkCoreModules } from '../core-modules';
import { extendExpect, matcherContextOf } from '../extend-expect';
import { searchOfSpecs } from '../spec-text';
import { tellConcurrentTestsApart, testOfRunningCode, type TestRunner } from './concurrency';
import { afterFileFixtures, fixtureScope, watchFixtures } from './fixtures';
import { attachResult, letSpyOnFindMembers, mockMarks, tinyspyStateOf, watchResult } from './mocks';
import { keepPrefixedModulesLive } from './prefixed-modules';
import { tellDoublesApart } from './results';
import { takeOverVitestMock } from './takeover';
import { followVitestTests, workerState } from './tests';

/** What the set-up file has loaded. */
interface Loaded {
  readonly vitest: typeof Vitest;
  readonly coreModule: Runner['coreModule'];
  readonly bundles: Bundles;
  /** The folder of our bundles. Undefined where files cannot be read, as in a browser. */
  readonly folder: string | undefined;
  /** Imports a module as the specs do. */
  readonly load: (specifier: string) => Promise<unknown>;
}

/**
 * State that lasts as long as the globals. Without isolation, test files share the globals and
 * `expect`.
 */
interface Worker {
  readonly isVitest3: boolean;
  readonly startRealTimer: Runner['startRealTimer'];
}

export function setUpVitest(loaded: Loaded): void {
  const { beforeAll, beforeEach } = loaded.vitest;
  const worker = shared('vitest', () => setUpWorker(loaded));
  /** The errors to fail the file with. Undefined once the file is over. */
  let errorsOfFile: Error[] | undefined = [];
  /** The file of Vitest that called our hook. The same file calls the tests. */
  let callerOfHooks: string | undefined;
  setRunner({
    ...createRunner(loaded, worker),
    callsTests: (file) => file === callerOfHooks,
    // Once the file is over, no hook is left to throw the error. An unhandled rejection then fails
    // the run.
    failFile: (error) => void (errorsOfFile?.push(error) ?? Promise.reject(error)),
  });
  if (workerState()) quietly(followVitestTests);

  // This hook takes nothing from the test context, since that would start a user's fixture of the
  // same name.
  beforeEach(function followTest() {
    callerOfHooks ??= quietly(() => frameThatCalled(followTest)?.file);
    if (workerState()) quietly(followVitestTests);
  });

  const endFile = (): void => {
    const [error] = errorsOfFile ?? [];
    errorsOfFile = undefined;
    afterFileFixtures(fileFinished);
    if (error) throw error;
  };
  beforeAll(async () => {
    const { TestRunner } = loaded.vitest as unknown as { TestRunner?: TestRunner };
    // An error is ignored here. Its only effect is that failures of concurrent tests get no notes.
    await quietly(() => tellConcurrentTestsApart(TestRunner, loaded.load)).catch(() => {});
    // The function that `beforeAll` returns runs after the user's own hooks.
    return endFile;
  });
}

function setUpWorker({ vitest, coreModule, bundles }: Loaded): Worker {
  const { chai, expect, test, vi } = vitest;
  provide(bundles);
  extendExpect(expect, () => bundles.runtime().match);
  watchFixtures(test as object);
  tellDoublesApart(chai);
  letSpyOnFindMembers(vi);
  const isBuiltin = coreModule('module')?.isBuiltin;
  if (isBuiltin) keepPrefixedModulesLive(isBuiltin);
  // Vitest 3 restores a copy of its list of spies, newest first. So a spy of ours could not come
  // last to signal the end, and we wrap `restoreAllMocks` there.
  const isVitest3 = tinyspyStateOf(vi.fn<Callable>()) !== undefined;
  const { restoreAllMocks } = vi;
  if (isVitest3) vi.restoreAllMocks = (): typeof vi => aroundRestoreAllMocks(restoreAllMocks);
  return { isVitest3, startRealTimer: realTimers() };
}

/**
 * Saves the real timers before a test can fake them. If a fake clock is already installed, it has
 * the real ones.
 */
function realTimers(): Runner['startRealTimer'] {
  const { clock } = setTimeout as {
    clock?: { _setTimeout?: typeof setTimeout; _clearTimeout?: typeof clearTimeout };
  };
  const start = (clock?._setTimeout ?? setTimeout).bind(globalThis);
  const cancel = (clock?._clearTimeout ?? clearTimeout).bind(globalThis);
  return (callback, milliseconds) => {
    const timer = start(callback, milliseconds);
    return () => cancel(timer);
  };
}

function createRunner(
  loaded: Loaded,
  { isVitest3, startRealTimer }: Worker,
): Omit<Runner, 'callsTests' | 'failFile'> {
  const { coreModule } = loaded;
  const { expect, vi } = loaded.vitest;
  let context: MatcherContext | undefined;
  return {
    createMock: () => vi.fn<Callable>(),
    spyOn: isVitest3
      ? undefined
      : (object, key): void => void vi.spyOn(object as Record<string, () => void>, key),
    mockMarks,
    attachResult,
    watchResult,
    takeOver: takeOverVitestMock,
    matcherContext: () => (context ??= matcherContextOf(expect)),
    coreModule,
    ...linkCoreModules(coreModule, true),
    startRealTimer,
    followTests: followVitestTests,
    undoersFor(holder) {
      if (holder === globalThis) return [[vi, 'unstubAllGlobals']];
      return isEnvironment(holder) ? [[vi, 'unstubAllEnvs']] : [];
    },
    mayAskAboutSenders: searchOfRunningSpec(loaded),
    hasFunctionsOn: hasPluginWithFunctions,
    specFile: () => workerState()?.filepath,
    isBetweenFiles: () => workerState()?.current === undefined,
    scopeHint: fixtureScope,
    narrowToCurrent: (tests) => tests,
    testOfRunningCode,
  };
}

function searchOfRunningSpec({ coreModule, folder }: Loaded): Runner['mayAskAboutSenders'] {
  if (!folder) return () => true;
  const mayNameSenders = searchOfSpecs(coreModule('fs')!, folder);
  let searched: { file: string | undefined; mayAsk: boolean } | undefined;
  return () => {
    const { filepath: file, current, evaluatedModules, moduleCache } = workerState() ?? {};
    // Until the tests start, the spec may not have loaded its helpers.
    if (!current || !(current.type === 'test' || searched?.file === file)) return true;
    if (!searched || searched.file !== file) {
      const loaded = (evaluatedModules?.fileToModulesMap ?? moduleCache)?.keys();
      searched = { file, mayAsk: !loaded || mayNameSenders(file, [...loaded]) };
    }
    return searched.mayAsk;
  };
}
