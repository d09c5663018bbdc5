import { intrinsics } from '../language/intrinsics';

/** A captured stack. The engine formats and source-maps it only when `stack` is read. */
export interface CallSite {
  stack?: string;
}

// Enough to get past `forEach` or `emit` to the user's line; each further frame costs time.
const FRAMES = 4;

const { Error: StackError } = intrinsics;

/** Captures the frames that lie below the newest call of `entry`. */
export function captureCallSite(entry: object): CallSite | undefined {
  if (typeof StackError.captureStackTrace !== 'function') return undefined;
  const site: CallSite = {};
  const limit = StackError.stackTraceLimit;
  StackError.stackTraceLimit = FRAMES;
  StackError.captureStackTrace(site, entry as () => void);
  StackError.stackTraceLimit = limit;
  return site;
}

/** `src/orders.ts:12` for the nearest frame in the user's own code, else in a package. */
export function locate(site: CallSite | undefined): string | undefined {
  const places = String(site?.stack)
    .split('\n')
    // Our stand-ins for a parent constructor and a private accessor carry this name.
    .filter((frame) => !frame.includes('partialSpy'))
    .flatMap((frame) => {
      const [, file, line] = /^\s*at (?:.*? \()?(.+):(\d+):\d+\)?$/.exec(frame) ?? [];
      return file === undefined || file.startsWith('node:') ? [] : [{ file, line }];
    });
  const place = places.find(({ file }) => !file.includes('node_modules')) ?? places[0];
  if (!place) return undefined;
  // A browser reports lines of the compiled file, which would mislead.
  if (/^https?:/.test(place.file)) return new URL(place.file).pathname;
  return `${relativePath(place.file)}:${place.line}`;
}

/** The class whose constructor holds the nearest frame, if one does. */
export function constructorAt(site: CallSite): string | undefined {
  const frames = String(site.stack).split('\n').slice(1);
  const nearest = frames.find((frame) => !frame.includes('<instance_members_initializer>'));
  return /^\s*at new (\S+)/.exec(nearest ?? '')?.[1];
}

function relativePath(file: string): string {
  const path = file.replace(/^file:\/\//, '').replaceAll('\\', '/');
  const root = typeof process === 'undefined' ? '' : `${process.cwd().replaceAll('\\', '/')}/`;
  return path.startsWith(root) ? path.slice(root.length) : path;
}
