import picomatch from 'picomatch';
import { isAbsolute, join, relative, sep } from 'node:path';

export type FileTest = (filename: string, root: string) => boolean;

const STEPS_UP = /^(\.\.\/)*/;

/**
 * Returns a test for whether a file matches the globs. A glob that starts with `!` leaves files
 * out. If all globs are of that kind, every other file matches.
 */
export function globTest(globs: readonly string[]): FileTest {
  const plain = (glob: string): string => glob.replace(/^!?(<rootDir>[\\/]|\.\/)?/, '');
  const wanted = globs.filter((glob) => !glob.startsWith('!')).map(plain);
  const unwanted = globs.filter((glob) => glob.startsWith('!'));
  const takesAll = wanted.length === 0 && unwanted.length > 0;
  return (filename, root) => {
    const path = pathFrom(root, filename);
    const leavesOut = (glob: string): boolean => {
      if (isAbsolute(plain(glob))) return covers(plain(glob), filename, root);
      // A glob such as `!**/gen/**` applies outside the root too. `**` does not match `..`, so the
      // leading steps up are taken off the path.
      return matches(plain(glob), glob.startsWith('!**') ? path.replace(STEPS_UP, '') : path);
    };
    return (
      (takesAll || wanted.some((glob) => covers(glob, filename, root))) && !unwanted.some(leavesOut)
    );
  };
}

/**
 * Whether the glob matches the file. The folders that the glob shares with the root are compared as
 * paths, as a name such as `app (copy)` would be read as a pattern.
 */
function covers(glob: string, filename: string, root: string): boolean {
  const fromRoot = isAbsolute(glob) ? pathFrom(root, glob) : glob;
  const [up] = STEPS_UP.exec(fromRoot)!;
  return matches(fromRoot.slice(up.length), pathFrom(join(root, up), filename));
}

const matchers = new Map<string, (path: string) => boolean>();

function matches(glob: string, path: string): boolean {
  if (glob === '') return false;
  if (!matchers.has(glob)) matchers.set(glob, picomatch(glob, { dot: true }));
  return matchers.get(glob)!(path);
}

function pathFrom(folder: string, path: string): string {
  return relative(folder, path).replaceAll(sep, '/');
}
