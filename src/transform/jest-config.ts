import { createRequire } from 'node:module';
import { dirname, isAbsolute, join, resolve } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { frameThatCalled } from '../core/calls/call-site';
import { attempt, isFunction, isObject } from '../language/reflection';
import { checkOptions, describeValue, misuse } from '../text/misuse';
import { FileFilter, OWN_FOLDER } from './file-filter';
import type { PartialSpyOptions } from './options';

export type { PartialSpyOptions };

type TransformEntry = string | [transformer: string, options?: object];

/** The part of a Jest config that we read or change. */
interface Config {
  rootDir?: string;
  preset?: string | null;
  projects?: readonly (string | Config)[];
  setupFiles?: readonly string[];
  setupFilesAfterEnv?: readonly string[];
  modulePathIgnorePatterns?: readonly string[];
  moduleNameMapper?: object;
  globals?: object;
  transform?: Record<string, TransformEntry>;
  transformIgnorePatterns?: readonly string[];
}

const DEFAULT_TRANSFORM = { '\\.[jt]sx?$': 'babel-jest' };
const DEFAULT_IGNORED = ['/node_modules/', '\\.pnp\\.[^\\/]+$'];
/** For the scripts that no transformer of the config takes. It differs from any pattern that users write. */
const OTHER_SCRIPTS = '\\.(?:js|cjs|mjs)(?:)$';

const SETUP = join(OWN_FOLDER, 'setup.js');
const TRANSFORMER = join(OWN_FOLDER, 'transform.js');

/**
 * Sets partial-spy up in a Jest config, or in a promise or a function that gives one. It puts our set-up
 * file first, and wraps each transformer that the config would have used, in each inline project too.
 *
 * @example
 * module.exports = withPartialSpy({ preset: 'ts-jest' }, { functions: true });
 */
export function withPartialSpy<Given extends object>(
  config: Given,
  options?: PartialSpyOptions,
): Given;
export function withPartialSpy(config: unknown, options: PartialSpyOptions = {}): unknown {
  checkOptions('withPartialSpy()', options, ['nodeModules', 'functions']);
  new FileFilter(options);
  const folder = folderOfCaller();
  const extend = (given: unknown): unknown => {
    if (isFunction(given)) return async (...args: unknown[]) => extend(await given(...args));
    if (!isObject(given) || Array.isArray(given)) {
      throw misuse(
        `withPartialSpy() takes a Jest config, but got ${describeValue(given)}.`,
        'Pass an object, or a promise or a function that gives one. For no config of your own, pass {}.',
      );
    }
    return 'then' in given
      ? Promise.resolve(given).then(extend)
      : extendProject(given, [folder, folder], options);
  };
  return extend(config);
}

/** Jest takes paths from the folder of the config file. */
function folderOfCaller(): string {
  const file = frameThatCalled(withPartialSpy)?.file ?? '';
  const path = file.startsWith('file:') ? fileURLToPath(file) : file;
  return isAbsolute(path) ? dirname(path) : process.cwd();
}

type Eventually<T> = T | Promise<T>;

/** Stays synchronous unless a preset is an ES module. */
function withAll<T, Result>(
  values: Eventually<T>[],
  use: (values: T[]) => Result,
): Eventually<Result> {
  return values.some((each) => each instanceof Promise)
    ? Promise.all(values).then(use)
    : use(values as T[]);
}

/** @param base what a relative `rootDir` starts from */
function extendProject(
  config: Config,
  [folder, base]: [folder: string, base: string],
  options: PartialSpyOptions,
): Eventually<Config> {
  const root = resolve(base, config.rootDir?.replace('<rootDir>', () => folder) ?? folder);
  const projects = (config.projects ?? []).map((each) =>
    typeof each === 'string' ? each : extendProject(each, [folder, process.cwd()], options),
  );
  return withAll<string | Config, Config>(
    [presetOf(config, root), ...projects],
    ([preset, ...rest]) => ({
      ...withSetUp(config, preset as Config, options),
      ...(config.projects && { projects: rest }),
    }),
  );
}

function presetOf({ preset }: Config, root: string): Eventually<Config> {
  if (!preset) return {};
  const name = preset.replace('<rootDir>', () => root);
  const load = createRequire(join(root, 'package.json'));
  const path = [`${name}/jest-preset`, ...(name.startsWith('.') || isAbsolute(name) ? [name] : [])]
    .flatMap((base) => ['.json', '.js', '.cjs', '.mjs', ''].map((extension) => base + extension))
    .map((each) => attempt(() => load.resolve(each)))
    .find(Boolean);
  if (!path) {
    throw misuse(
      `withPartialSpy() cannot find the preset '${preset}' from ${root}.`,
      "Install it, or set rootDir in the config to the project's folder.",
    );
  }
  const inner = (module: Config & { default?: Config }): Config => module.default ?? module;
  const loaded = path.endsWith('.mjs') ? undefined : attempt(() => load(path) as Config);
  return loaded ? inner(loaded) : (import(pathToFileURL(path).href) as Promise<Config>).then(inner);
}

function withSetUp(given: Config, preset: Config, options: PartialSpyOptions): Config {
  // Jest would run a preset's set-up files ahead of ours.
  const config = preset.setupFiles?.length ? mergedWith(preset, given) : given;
  const transform =
    config.transform || preset.transform
      ? inOrder(config.transform, preset.transform)
      : DEFAULT_TRANSFORM;
  const entries = [
    ...Object.entries<TransformEntry | false>(transform),
    [OTHER_SCRIPTS, false] as const,
  ];
  const others = (config.setupFiles ?? []).filter(
    (file) => file !== SETUP && file !== 'partial-spy/setup',
  );
  const ignored =
    config.transformIgnorePatterns ?? preset.transformIgnorePatterns ?? DEFAULT_IGNORED;
  const { nodeModules } = options;
  return {
    ...config,
    setupFiles: [SETUP, ...others],
    transform: Object.fromEntries(
      entries.map(([pattern, entry]) => [pattern, wrapped(entry, options)]),
    ),
    ...(nodeModules && {
      transformIgnorePatterns: ignored.map((each) => sparing(nodeModules, each)),
    }),
  };
}

/** As Jest merges them. */
function mergedWith(preset: Config, config: Config): Config {
  const merged: Config = { ...preset, ...config };
  for (const key of ['setupFiles', 'setupFilesAfterEnv', 'modulePathIgnorePatterns'] as const)
    merged[key] = [...(preset[key] ?? []), ...(config[key] ?? [])];
  merged.moduleNameMapper = inOrder(config.moduleNameMapper, preset.moduleNameMapper);
  merged.globals = { ...preset.globals, ...config.globals };
  delete merged.preset;
  return merged;
}

/** The config's own entries are tried first, and win. */
function inOrder<T extends object>(own: T | undefined, ofPreset: T | undefined): T {
  return { ...own, ...ofPreset, ...own } as T;
}

function wrapped(entry: TransformEntry | false, options: PartialSpyOptions): TransformEntry {
  const [transformer, own] = Array.isArray(entry) ? entry : [entry];
  const isOurs = transformer === 'partial-spy/transform' || transformer === TRANSFORMER;
  return [
    TRANSFORMER,
    { ...(isOurs ? own : { transformer, ...(own && { options: own }) }), ...options },
  ];
}

/** The pattern, for all files but those of the packages. */
function sparing(packages: true | readonly string[], pattern: string): string {
  const names =
    packages === true
      ? '(?!partial-spy/)'
      : `(?:${packages.map((name) => name.replaceAll('.', '\\.')).join('|')})/`;
  return `^(?!.*/node_modules/${names}(?!.*node_modules/)).*(?:${pattern})`;
}
