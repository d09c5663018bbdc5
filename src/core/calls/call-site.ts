import { memoize } from '../../language/collections';
import { intrinsics } from '../../language/intrinsics';
import { normalPath } from '../../language/paths';
import { attempt } from '../../language/reflection';
import { placeOf } from '../../language/source/facts';
import { getRunner, isPackageFile } from '../runner';
import type { CallSite } from './call';

/** One frame, as the engine ran it: with no source map applied. */
export interface Frame {
  readonly name: string;
  /** The class of its `this`. */
  readonly typeName: string;
  readonly file: string;
  readonly isConstructor: boolean;
  /** Where its function starts. */
  readonly line: number;
  readonly column: number;
  /** Where in its function it stands; see `placeOf`. */
  readonly place: number;
  /** The key under which its `this` holds its function now, if there is just one. */
  methodName(): string | null;
}

/** Enough to get past helpers and `emit` to the code that began it; each frame costs time. */
export const FRAMES_OF_A_CALL = 10;
/** Where a verdict may rest on it. Only the frames that there are cost time. */
export const FRAMES_FOR_A_VERDICT = 100;
/** No verdict rests on the site of a rule, so its line is enough. The first may be the facade's. */
export const FRAMES_OF_A_RULE = 3;

const { captureStackTrace, Error: StackError } = intrinsics;

/** Captures the frames that lie below the newest call of `entry`. Each frame above it costs time too. */
export function fillSite(site: CallSite, entry: object): void {
  const limit = StackError.stackTraceLimit;
  StackError.stackTraceLimit = site.limit;
  captureStackTrace?.(site, entry as () => void);
  StackError.stackTraceLimit = limit;
}

/** One that is yet to be filled. Undefined if the engine cannot, or if no frame is wanted. */
export function emptySite(frames: number): CallSite | undefined {
  return captureStackTrace && frames > 0 ? { limit: frames } : undefined;
}

export function captureCallSite(entry: object, frames: number): CallSite | undefined {
  const site = emptySite(frames);
  if (site) fillSite(site, entry);
  return site;
}

export function frameThatCalled(running: object): Frame | undefined {
  const site = captureCallSite(running, 1);
  return site && [...framesOf(site)][0];
}

/** The functions in which the matchers of Jest, Vitest and jest-extended check that they were given a mock. */
const CHECKS_OF_MATCHERS = ['ensureMock', 'ensureMockOrSpy', 'assertIsMock', 'isJestMockOrSpy'];

/** Whether it is one of those that asks. No runner tells in any other way. */
export function isInMatcher(): boolean {
  const site = captureCallSite(isInMatcher, FRAMES_OF_A_CALL);
  return !!site && [...framesOf(site)].some(({ name }) => CHECKS_OF_MATCHERS.includes(name));
}

/** Whether there may have been more frames than it has. */
export function isCutOff(site: CallSite): boolean {
  const frames = engineFramesOf(site);
  return frames.length >= site.limit && !frames.at(-1)!.isAsync();
}

/** Whether it is the frame of ours from which a spied function was run. */
export function isEntry({ name }: Frame, above: Frame | undefined): boolean {
  return name.startsWith('partialSpyInvoke') && above?.name !== 'partialSpyPassOn';
}

type EngineFrame = NodeJS.CallSite;

/** A stack can be read only once, so we take the frames themselves and format them later. */
const engineFramesOf = memoize((site: CallSite): EngineFrame[] => {
  const format = StackError.prepareStackTrace;
  StackError.prepareStackTrace = (_error, frames): unknown => frames;
  try {
    return Array.isArray(site.stack) ? (site.stack as EngineFrame[]) : [];
  } finally {
    StackError.prepareStackTrace = format;
  }
});

/** The frames that were running, nearest first: not those that only await them. Each costs time. */
export function* framesOf(site: CallSite): Generator<Frame, void> {
  for (const frame of engineFramesOf(site)) {
    if (frame.isAsync()) return;
    const column = frame.getEnclosingColumnNumber()! - 1;
    const start = { line: frame.getEnclosingLineNumber()!, column };
    const at = { line: frame.getLineNumber()!, column: frame.getColumnNumber()! - 1 };
    yield {
      name: frame.getFunctionName() ?? '',
      typeName: frame.getTypeName() ?? '',
      file: frame.getFileName() ?? (frame.isEval() ? 'eval' : ''),
      isConstructor: frame.isConstructor(),
      line: start.line,
      column,
      place: placeOf(start, at),
      methodName: () => frame.getMethodName(),
    };
  }
}

/** `src/orders.ts:12` for the nearest frame in the user's own code, else in a package. */
export function locate(site: CallSite | undefined): string | undefined {
  // The facade, and our stand-ins for a parent constructor and a private accessor, carry this name.
  const frames = (site ? engineFramesOf(site) : []).filter(
    (frame) =>
      !frame.getFunctionName()?.includes('partialSpy') &&
      !(frame.getFileName() ?? 'node:').startsWith('node:'),
  );
  const frame = frames.find((each) => !isPackageFile(each.getFileName()!)) ?? frames[0];
  if (!frame) return undefined;
  // The runner's formatter applies the source maps. Jest keeps it outside its sandbox.
  type Realm = Partial<ErrorConstructor> | undefined;
  const format =
    (StackError as Realm)?.prepareStackTrace ??
    (getRunner().coreModule('vm')?.runInThisContext('Error') as Realm)?.prepareStackTrace;
  const text = format
    ? String(format(new StackError(), [frame]))
    : `at ${(frame as { toString(): string }).toString()}`;
  return describePlace(text.split('\n').at(-1)!);
}

/** A frame is `at name (file:1:2)` or `at file:1:2`, and the file may have parentheses of its own. */
function describePlace(frame: string): string | undefined {
  const form = frame.endsWith(')') ? /^.*? \((.+):(\d+):\d+\)$/ : /at (?:async )?(.+):(\d+):\d+$/;
  const [, file, line] = form.exec(frame) ?? [];
  if (file === undefined) return undefined;
  // A browser reports lines of the compiled file, which would mislead.
  return /^https?:/.test(file) ? new URL(file).pathname : `${relativePath(file)}:${line}`;
}

function relativePath(file: string): string {
  const path = normalPath(file);
  // A browser has no `process`, and a test may have faked it.
  const root = attempt(() => `${normalPath(process.cwd())}/`) ?? '';
  return path.startsWith(root) ? path.slice(root.length) : path;
}
