import { memoize } from '../../language/collections';
import { intrinsics } from '../../language/intrinsics';
import { normalPath } from '../../language/paths';
import { attempt } from '../../language/reflection';
import { placeOf } from '../../language/source/facts';
import { getRunner, isPackageFile } from '../runner';
import type { CallSite } from './call';

// Captures and reads call sites. A call site is the stack at the time when a call was made.

/** One stack frame as the engine ran it, with no source map applied. */
export interface Frame {
  readonly name: string;
  /** The class name of the frame's `this`. */
  readonly typeName: string;
  readonly file: string;
  readonly isConstructor: boolean;
  /** The line and column at which the frame's function starts. */
  readonly line: number;
  readonly column: number;
  /** The frame's position within its function, encoded by `placeOf`. */
  readonly place: number;
  /** The key under which the frame's `this` now holds the function, if there is exactly one. */
  methodName(): string | null;
}

/**
 * Enough frames to get past helpers and `emit` to the code behind a call. Each frame costs time.
 */
export const FRAMES_OF_A_CALL = 10;
/**
 * The limit where a matcher may decide by the call site. It can be high, because only the frames
 * that exist cost time.
 */
export const FRAMES_FOR_A_VERDICT = 100;
/**
 * The site of a `when` rule is only shown in messages, so its line is enough. The first frame may
 * belong to the facade.
 */
export const FRAMES_OF_A_RULE = 3;

const { captureStackTrace, Error: StackError } = intrinsics;

/**
 * Captures the stack below the newest call of `entry`. The frames above `entry` are left out but
 * still cost time, so call this as close to `entry` as possible.
 */
export function fillSite(site: CallSite, entry: object): void {
  const limit = StackError.stackTraceLimit;
  StackError.stackTraceLimit = site.limit;
  captureStackTrace?.(site, entry as () => void);
  StackError.stackTraceLimit = limit;
}

/**
 * A site for `fillSite`. Undefined if the engine cannot capture stacks, or if no frame is wanted.
 */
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

/** The functions in which the matchers of Jest, Vitest and jest-extended check for a mock. */
const CHECKS_OF_MATCHERS = ['ensureMock', 'ensureMockOrSpy', 'assertIsMock', 'isJestMockOrSpy'];

/** Whether a matcher is checking for a mock right now. Only the stack shows this, in any runner. */
export function isInMatcher(): boolean {
  const site = captureCallSite(isInMatcher, FRAMES_OF_A_CALL);
  return !!site && [...framesOf(site)].some(({ name }) => CHECKS_OF_MATCHERS.includes(name));
}

/** Whether the stack may have had more frames than the site's limit allowed. */
export function isCutOff(site: CallSite): boolean {
  const frames = engineFramesOf(site);
  return frames.length >= site.limit && !frames.at(-1)!.isAsync();
}

/** Whether this is our frame that ran a spied function for a recorded call. */
export function isEntry({ name }: Frame, above: Frame | undefined): boolean {
  return name.startsWith('partialSpyInvoke') && above?.name !== 'partialSpyPassOn';
}

type EngineFrame = NodeJS.CallSite;

/**
 * The engine formats a stack only once, on the first read. So we take the raw frames at that read,
 * and format them later.
 */
const engineFramesOf = memoize((site: CallSite): EngineFrame[] => {
  const format = StackError.prepareStackTrace;
  StackError.prepareStackTrace = (_error, frames): unknown => frames;
  try {
    return Array.isArray(site.stack) ? (site.stack as EngineFrame[]) : [];
  } finally {
    StackError.prepareStackTrace = format;
  }
});

/**
 * The frames that were running, nearest first. Async frames, which only await those, are left out.
 * This is a generator because reading each frame costs time.
 */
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

/** Formats the nearest frame in the user's code, or else in a package, as `src/orders.ts:12`. */
export function locate(site: CallSite | undefined): string | undefined {
  // Skip our own functions, which have `partialSpy` in their names: those of the facade, and our
  // wrappers of a parent constructor and of a private accessor.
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

/**
 * Extracts `file:line` from a formatted frame. A frame is `at name (file:1:2)` or `at file:1:2`,
 * and the file name may contain parentheses.
 */
function describePlace(frame: string): string | undefined {
  const form = frame.endsWith(')') ? /^.*? \((.+):(\d+):\d+\)$/ : /at (?:async )?(.+):(\d+):\d+$/;
  const [, file, line] = form.exec(frame) ?? [];
  if (file === undefined) return undefined;
  // A browser reports lines of the compiled file, which would mislead, so we give only the path.
  return /^https?:/.test(file) ? new URL(file).pathname : `${relativePath(file)}:${line}`;
}

function relativePath(file: string): string {
  const path = normalPath(file);
  // A browser has no `process`, and a test may have faked it.
  const root = attempt(() => `${normalPath(process.cwd())}/`) ?? '';
  return path.startsWith(root) ? path.slice(root.length) : path;
}
