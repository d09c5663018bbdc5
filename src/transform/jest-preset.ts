import { mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { isAbsolute, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { attempt } from '../language/reflection';
import { misuse } from '../text/misuse';

/** A preset's file, and what it exports. */
export interface Preset<Config> {
  readonly path: string;
  readonly isImported: boolean;
  readonly config: Config | Promise<Config>;
}

const SET_ROOT_DIR = "set rootDir in the config to the full path of the project's folder.";

/**
 * Finds and loads a preset as Jest would.
 *
 * @param roots the folders that `rootDir` may be, in the order of `configFolders`
 */
export function loadPreset<Config extends object>(name: string, roots: string[][]): Preset<Config> {
  const path = findPreset(name, roots);
  type Exports = Config & { default?: Config };
  const inner = (module: Exports): Config => module.default ?? module;
  const required = path.endsWith('.mjs')
    ? undefined
    : attempt(() => createRequire(path)(path) as Exports);
  const config = required
    ? inner(required)
    : (import(pathToFileURL(path).href) as Promise<Exports>).then(inner);
  return { path, isImported: !required, config };
}

function findPreset(name: string, roots: string[][]): string {
  for (const equallyLikely of roots) {
    const [path, other] = new Set(equallyLikely.flatMap((root) => resolvePreset(name, root) ?? []));
    if (other && /^(\.|<rootDir>)/.test(name)) {
      throw misuse(
        `withPartialSpy() cannot tell which config it is called for, so the preset '${name}' may be ${path} or ${other}.`,
        `Call it before the helper awaits anything, or ${SET_ROOT_DIR}`,
      );
    }
    if (path) return path;
  }
  throw misuse(
    `withPartialSpy() cannot find the preset '${name}' from ${roots.flat()[0]}.`,
    `Install it, or ${SET_ROOT_DIR}`,
  );
}

function resolvePreset(given: string, root: string): string | undefined {
  const realRoot = attempt(() => realpathSync(root)) ?? root;
  const name = given.replace(/^<rootDir>[\\/]?/, () => join(realRoot, '/'));
  const [inFolder, itself] = [`${name}/jest-preset`, [name, `${name}/index`]];
  const bases = name.startsWith('.')
    ? [...itself, inFolder]
    : [inFolder, ...(isAbsolute(name) ? itself : [])];
  const load = createRequire(join(realRoot, 'package.json'));
  return bases
    .flatMap((base) => ['.json', '.js', '.cjs', '.mjs', ''].map((extension) => base + extension))
    .map((each) => attempt(() => load.resolve(each)))
    .find(Boolean);
}

let tempFolder: string | undefined;

/**
 * The path of a preset that differs from this one in its `setupFiles` alone. Jest takes a preset only
 * from a file, so one is written, which lasts as long as the process.
 */
export function presetWithSetUpFiles(
  { path, isImported, config }: Preset<object>,
  setupFiles: readonly string[],
): string {
  if (!tempFolder) {
    const made = (tempFolder = mkdtempSync(join(tmpdir(), 'partial-spy-')));
    process.once('exit', () => rmSync(made, { recursive: true, force: true }));
  }
  const folder = mkdtempSync(join(tempFolder, 'preset-'));
  const exported = isImported
    ? `import(${JSON.stringify(pathToFileURL(path))}).then(inner)`
    : `inner(require(${JSON.stringify(path)}))`;
  writeFileSync(
    join(folder, 'jest-preset.js'),
    `const inner = (module) => module.default ?? module;
const change = (preset) => ({ ...preset, setupFiles: ${JSON.stringify(setupFiles)} });
module.exports = ${config instanceof Promise ? `${exported}.then(change)` : `change(${exported})`};`,
  );
  // In a preset's folder, Jest 29 looks for `jest-preset.js`, and the newest Jest for the main
  // file.
  writeFileSync(join(folder, 'package.json'), '{ "main": "jest-preset.js" }');
  return folder;
}
