import { describeValue, misuse } from '../text/misuse';

/** Options of both forms of the transform. */
export interface PrivateMethodsOptions {
  /** Packages in node_modules to transform too, by name; or `true` for all of them. */
  nodeModules?: boolean | readonly string[];
}

/** `#name(`, or `#name<`, or a comment after the name. Files without it are never parsed. */
const MAY_DECLARE_METHOD =
  /#[\p{ID_Start}$_\\][\p{ID_Continue}$\\{}\u200c\u200d]*\s*(?:[(<]|\/[*/])/u;

/** Returns the test of whether a file needs to be parsed at all. */
export function fileFilter({
  nodeModules = false,
}: PrivateMethodsOptions): (source: string, filename: string) => boolean {
  const isList =
    Array.isArray(nodeModules) && nodeModules.every((name) => typeof name === 'string');
  if (typeof nodeModules !== 'boolean' && !isList) {
    throw misuse(
      `The option nodeModules is ${describeValue(nodeModules)}.`,
      'Give it an array of package names, or true.',
    );
  }
  return (source, filename) => {
    const [, ...packages] = filename.replaceAll('\\', '/').split('/node_modules/');
    const inPackage = packages.at(-1);
    const isWanted =
      inPackage === undefined ||
      (typeof nodeModules === 'boolean'
        ? nodeModules
        : nodeModules.some((name) => inPackage.startsWith(`${name}/`)));
    return isWanted && /\.[cm]?[jt]sx?$/.test(filename) && MAY_DECLARE_METHOD.test(source);
  };
}
