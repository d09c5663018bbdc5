import { join, resolve } from 'node:path';
import { isFunction, isObject } from '../language/reflection';
import { checkOptions, describeValue, misuse } from '../text/misuse';
import { configFolders, fromCommandLine } from './config-folders';
import { FileFilter, OWN_FOLDER } from './file-filter';
import { loadPreset, presetWithSetUpFiles, type Preset } from './jest-preset';
import type { PartialSpyOptions } from './options';

export type { PartialSpyOptions };

type TransformEntry = string | [transformer: string, options?: object];

/** The part of a Jest config that we read or change. */
interface Config {
  rootDir?: string;
  preset?: string | null;
  projects?: readonly (string | Config)[];
  setupFiles?: readonly string[];
  transform?: Record<string, TransformEntry>;
  transformIgnorePatterns?: readonly string[];
}

const DEFAULT_TRANSFORM = { '\\.[jt]sx?$': 'babel-jest' };
const DEFAULT_IGNORED = ['/node_modules/', '\\.pnp\\.[^\\/]+$'];
/**
 * The pattern for scripts that no transformer of the config takes. The empty group `(?:)` keeps it
 * from being the same key as a pattern of the user's.
 */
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
  // Made only to report a wrong option now, and not when Jest loads the transformer.
  new FileFilter(options);
  const folders = configFolders(withPartialSpy);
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
      : extendProject(given, { folders, options, isInline: false });
  };
  return extend(config);
}

type Eventually<T> = T | Promise<T>;

/**
 * Calls `use` with the values, and waits only if one is a promise. So a config stays synchronous
 * unless its preset is an ES module or a promise.
 */
function withAll<T, Result>(
  values: Eventually<T>[],
  use: (values: T[]) => Eventually<Result>,
): Eventually<Result> {
  return values.some((each) => each instanceof Promise)
    ? Promise.all(values).then(use)
    : use(values as T[]);
}

interface Context {
  readonly folders: string[][];
  readonly options: PartialSpyOptions;
  readonly isInline: boolean;
}

/**
 * Adds our set-up file and transformer to one project. Its preset is read but not merged in: Jest
 * does that with the config that we return.
 */
function extendProject(config: Config, context: Context): Eventually<Config> {
  const preset = config.preset
    ? loadPreset<Config>(config.preset, rootsOf(config, context))
    : undefined;
  return withAll<Config, Config>([preset?.config ?? {}], ([presetConfig = {}]) => {
    const given = config.projects ?? presetConfig.projects;
    const projects = (given ?? []).map((each) =>
      typeof each === 'string' ? each : extendProject(each, { ...context, isInline: true }),
    );
    return withAll<string | Config, Config>(projects, (extended) => ({
      ...config,
      ...setUpFirst(config, presetConfig, preset),
      ...transformConfig(config, presetConfig, context.options),
      ...(given && { projects: extended }),
    }));
  });
}

/**
 * The folders that the project's `rootDir` may be. Jest resolves a relative `rootDir` from the
 * config's folder, but that of an inline project from the working directory.
 */
function rootsOf({ rootDir }: Config, { folders, isInline }: Context): string[][] {
  const rootFrom = (folder: string): string =>
    !rootDir || rootDir.startsWith('<rootDir>')
      ? join(folder, rootDir?.slice('<rootDir>'.length) ?? '')
      : resolve(isInline ? '' : folder, rootDir);
  const forced = fromCommandLine('rootDir');
  return [forced ? [forced] : [], ...folders.map((equallyLikely) => equallyLikely.map(rootFrom))];
}

/**
 * Puts our set-up file first. Jest runs a preset's set-up files ahead of the config's, so if the
 * preset has any, ours goes into a copy of the preset.
 */
function setUpFirst(
  config: Config,
  presetConfig: Config,
  preset: Preset<Config> | undefined,
): Config {
  const others = ({ setupFiles }: Config): string[] =>
    (setupFiles ?? []).filter((file) => file !== SETUP && file !== 'partial-spy/setup');
  return preset && presetConfig.setupFiles?.length
    ? {
        preset: presetWithSetUpFiles(preset, [SETUP, ...others(presetConfig)]),
        setupFiles: others(config),
      }
    : { setupFiles: [SETUP, ...others(config)] };
}

function transformConfig(config: Config, preset: Config, options: PartialSpyOptions): Config {
  // The config's entries are spread twice: first so that Jest tries them before the preset's, and
  // last so that they win where both have the same pattern.
  const transform =
    config.transform || preset.transform
      ? { ...config.transform, ...preset.transform, ...config.transform }
      : DEFAULT_TRANSFORM;
  const entries = [
    ...Object.entries<TransformEntry | false>(transform),
    [OTHER_SCRIPTS, false] as const,
  ];
  const ignored =
    config.transformIgnorePatterns ?? preset.transformIgnorePatterns ?? DEFAULT_IGNORED;
  const { nodeModules } = options;
  return {
    transform: Object.fromEntries(
      entries.map(([pattern, entry]) => [pattern, wrapEntry(entry, options)]),
    ),
    ...(nodeModules && {
      transformIgnorePatterns: ignored.map((each) => exceptPackages(nodeModules, each)),
    }),
  };
}

function wrapEntry(entry: TransformEntry | false, options: PartialSpyOptions): TransformEntry {
  const [transformer, own] = Array.isArray(entry) ? entry : [entry];
  const isOurs = transformer === 'partial-spy/transform' || transformer === TRANSFORMER;
  return [
    TRANSFORMER,
    { ...(isOurs ? own : { transformer, ...(own && { options: own }) }), ...options },
  ];
}

/**
 * Narrows a pattern of `transformIgnorePatterns`, so that it no longer ignores these packages. The
 * result works on Windows too, where Jest turns each `/` into a backslash.
 */
function exceptPackages(packages: true | readonly string[], pattern: string): string {
  const names =
    packages === true
      ? '(?!partial-spy/)'
      : `(?:${packages.map((name) => name.replaceAll('.', '\\.')).join('|')})/`;
  return `^(?!.*/node_modules/${names}(?!(?:.*/)?node_modules/)).*(?:${pattern})`;
}
