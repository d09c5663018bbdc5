// One file has several spellings: a URL in a stack frame, backslashes on Windows, a query from Vite.

/** Turns a path or URL into a path with forward slashes, so that two spellings compare equal. */
export function normalPath(file: string): string {
  const inUrl = /^(?:file|https?):\/\/[^/]*(?:\/@fs)?([^?#]*)/.exec(file)?.[1];
  return (inUrl === undefined ? file : decoded(inUrl))
    .replaceAll('\\', '/')
    .replace(/^\/?([a-z]):/i, (_, drive: string) => `${drive.toUpperCase()}:`);
}

function decoded(path: string): string {
  try {
    return decodeURIComponent(path);
  } catch {
    return path;
  }
}

/**
 * Whether the file belongs to an installed package.
 *
 * @param ownFile any file of the project, since the project itself may lie under `node_modules`
 */
export function isInPackage(file: string, ownFile = ''): boolean {
  const folders = normalPath(file).split('/');
  const own = normalPath(ownFile).split('/');
  const last = folders.lastIndexOf('node_modules');
  const end = last + (folders[last + 1]?.startsWith('@') ? 3 : 2);
  return last >= 0 && folders.slice(0, end).some((folder, index) => folder !== own[index]);
}
