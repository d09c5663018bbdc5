import picomatch from 'picomatch';
import { dirname, relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import { describeValue, misuse } from '../text/misuse';
import type { PartialSpyOptions } from './options';

/** `#name(`, or `#name<`, or a comment after the name. Files without it are never parsed. */
const MAY_DECLARE_METHOD =
  /#[\p{ID_Start}$_\\][\p{ID_Continue}$\\{}\u200c\u200d]*\s*(?:[(<]|\/[*/])/u;

const SCRIPT = /\.[cm]?[jt]sx?$/;

/** Where this package's built files are. */
export const OWN_FOLDER =
  typeof __dirname === 'string' ? __dirname : dirname(fileURLToPath(import.meta.url));

/** Which files get which part of the transform. */
export class FileFilter {
  private readonly nodeModules: boolean | readonly string[];
  private readonly matchesGlobs: ((path: string) => boolean) | boolean;

  constructor({ nodeModules = false, functions = false }: PartialSpyOptions) {
    checkSwitchOrList('nodeModules', nodeModules, 'package names');
    checkSwitchOrList('functions', functions, "globs, such as ['src/**']");
    this.nodeModules = nodeModules;
    this.matchesGlobs = typeof functions === 'boolean' ? functions : globTest(functions);
  }

  mayHavePrivateMethods(source: string, filename: string): boolean {
    return this.isInReach(filename) && SCRIPT.test(filename) && MAY_DECLARE_METHOD.test(source);
  }

  wantsFunctions(filename: string, root: string): boolean {
    const { matchesGlobs } = this;
    const isCode = SCRIPT.test(filename) || /\.(vue|svelte)$/.test(filename);
    if (
      !matchesGlobs ||
      !isCode ||
      !this.isInReach(filename) ||
      relative(OWN_FOLDER, dirname(filename)) === ''
    )
      return false;
    const path = relative(root, filename).replaceAll('\\', '/');
    // A package that is named needs no glob besides.
    const isNamed = this.nodeModules !== true && /(^|\/)node_modules\//.test(path);
    return matchesGlobs === true || isNamed || matchesGlobs(path);
  }

  private isInReach(filename: string): boolean {
    const { nodeModules } = this;
    const inPackage = filename.replaceAll('\\', '/').split('/node_modules/').slice(1).at(-1);
    if (inPackage === undefined) return true;
    return typeof nodeModules === 'boolean'
      ? nodeModules
      : nodeModules.some((name) => inPackage.startsWith(`${name}/`));
  }
}

function checkSwitchOrList(name: string, value: unknown, items: string): void {
  const isList =
    Array.isArray(value) && value.every((item) => typeof item === 'string' && item !== '');
  if (typeof value !== 'boolean' && !isList)
    throw misuse(
      `The option ${name} is ${describeValue(value)}.`,
      `Give it an array of ${items}, or true.`,
    );
}

/** A glob that starts with `!` leaves files out. */
function globTest(globs: readonly string[]): (path: string) => boolean {
  const plain = (glob: string): string => glob.replace(/^!?(<rootDir>\/|\.\/)?/, '');
  const ignore = globs.filter((glob) => glob.startsWith('!')).map(plain);
  const wanted = globs.filter((glob) => !glob.startsWith('!')).map(plain);
  return picomatch(wanted.length === 0 && ignore.length > 0 ? '**' : wanted, { dot: true, ignore });
}
