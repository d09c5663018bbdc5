import { dirname, isAbsolute, relative, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { normalPath } from '../language/paths';
import { describeValue, misuse } from '../text/misuse';
import { globTest, type FileTest } from './globs';
import type { PartialSpyOptions } from './options';

/**
 * Matches `#name(`, `#name<`, or `#name` followed by a comment. A file with no match declares no
 * private method, and need not be parsed for one.
 */
const MAY_DECLARE_METHOD =
  /#[\p{ID_Start}$_\\][\p{ID_Continue}$\\{}\u200c\u200d]*\s*(?:[(<]|\/[*/])/u;

const SCRIPT = /\.[cm]?[jt]sx?$/;

/** Where this package's built files are. */
export const OWN_FOLDER =
  typeof __dirname === 'string' ? __dirname : dirname(fileURLToPath(import.meta.url));

/** Which files get which part of the transform. */
export class FileFilter {
  private readonly nodeModules: boolean | readonly string[];
  private readonly matchesGlobs: FileTest | boolean;

  constructor({ nodeModules = false, functions = false }: PartialSpyOptions) {
    checkSwitchOrList('nodeModules', nodeModules, 'package names');
    checkSwitchOrList('functions', functions, "globs, such as ['src/**']");
    this.nodeModules = nodeModules;
    this.matchesGlobs = typeof functions === 'boolean' ? functions : globTest(functions);
  }

  mayHavePrivateMethods(source: string, filename: string, root: string): boolean {
    return (
      SCRIPT.test(filename) && MAY_DECLARE_METHOD.test(source) && this.mayTransform(filename, root)
    );
  }

  wantsFunctions(filename: string, root: string): boolean {
    const { matchesGlobs } = this;
    const isCode = SCRIPT.test(filename) || /\.(vue|svelte)$/.test(filename);
    if (!matchesGlobs || !isCode || !this.mayTransform(filename, root)) return false;
    // A package that the option `nodeModules` names need not match a glob as well.
    const isNamed = this.nodeModules !== true && pathInPackages(filename, root) !== undefined;
    return matchesGlobs === true || isNamed || matchesGlobs(filename, root);
  }

  private mayTransform(filename: string, root: string): boolean {
    if (relative(OWN_FOLDER, dirname(filename)) === '') return false;
    const { nodeModules } = this;
    const path = pathInPackages(filename, root);
    if (path === undefined) return true;
    return typeof nodeModules === 'boolean'
      ? nodeModules
      : nodeModules.some((name) => path.startsWith(`${name}/`));
  }
}

/**
 * The file's path below the nearest `node_modules`, such as `lodash/map.js`. Undefined if the file
 * is in no package, or if the project itself lies in that same package.
 */
function pathInPackages(filename: string, root: string): string | undefined {
  const [, packages, path] = /^(.*\/node_modules\/)(.*)$/.exec(normalPath(filename)) ?? [];
  if (packages === undefined || path === undefined) return undefined;
  const folder = packages + /^(@[^/]*\/)?[^/]*/.exec(path)![0];
  const toRoot = relative(folder, normalPath(root));
  return isAbsolute(toRoot) || toRoot.split(sep)[0] === '..' ? path : undefined;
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
