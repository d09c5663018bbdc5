/* eslint-disable @typescript-eslint/no-require-imports -- the parser loads only for a file that needs it */
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import type * as Rewrite from './rewrite';
import type * as SourceMaps from './source-maps';
import { checkOptions, checkOptionType, misuse } from '../text/misuse';
import type { Compiled } from './compiled';
import { fileFilter, type PrivateMethodsOptions } from './file-filter';

/** The second item of the `transform` entry in a Jest config. */
export interface TransformOptions extends PrivateMethodsOptions {
  /** The transformer to wrap: `'ts-jest'`, `'babel-jest'`, `'@swc/jest'`, or a path. */
  transformer: string;
  /** That transformer's own options. */
  options?: object;
}

/** The part of what Jest passes for each file that we read. */
interface FileOptions {
  instrument?: boolean;
  configString?: string;
}

type Step<Result> = (source: string, filename: string, options: FileOptions) => Result;

/** A Jest transformer. */
export interface Transformer {
  canInstrument?: boolean;
  process: Step<Compiled>;
  processAsync?: Step<Promise<Compiled>>;
  getCacheKey?: Step<string>;
  getCacheKeyAsync?: Step<Promise<string>>;
}

const EXAMPLE = "transform: { '\\\\.ts$': ['partial-spy/transform', { transformer: 'ts-jest' }] }";

/**
 * The Jest transformer that lets tests spy on `#private` methods and accessors. Jest calls this.
 *
 * @example
 * transform: { '\\.ts$': ['partial-spy/transform', { transformer: 'ts-jest', options: {} }] }
 */
export function createTransformer(config: TransformOptions): Transformer {
  checkOptions('partial-spy/transform', config, ['transformer', 'options', 'nodeModules']);
  if (typeof config?.transformer !== 'string') {
    throw misuse(
      'partial-spy/transform needs the name of the transformer that it wraps.',
      `For example: ${EXAMPLE}`,
    );
  }
  checkOptionType('options', config.options, 'object');
  const needsParsing = fileFilter(config);
  const transformerConfig = config.options ?? {};
  const inner = loadTransformer(config.transformer, transformerConfig);
  const forInner = (options: FileOptions): FileOptions =>
    ({ ...options, transformerConfig }) as FileOptions;
  const version = [__filename, require.resolve('./rewrite'), require.resolve('./source-maps')]
    .map((file) => readFileSync(file, 'utf8'))
    .join(JSON.stringify(config.nodeModules ?? false));
  const cacheKey = (
    innerKey: string | undefined,
    ...[source, filename, options]: Parameters<Step<void>>
  ): string =>
    createHash('sha256')
      .update(
        JSON.stringify([innerKey, source, filename, options.configString, options.instrument]),
      )
      .update(version)
      .digest('hex');

  /** The source to compile in place of the user's, and what to do with the result. */
  const prepare: Step<{ source: string; finish(compiled: Compiled): Compiled } | undefined> = (
    source,
    filename,
    options,
  ) => {
    if (!needsParsing(source, filename)) return undefined;
    const { rewrite } = require('./rewrite') as typeof Rewrite;
    const { mapToOriginal, withInlineMap } = require('./source-maps') as typeof SourceMaps;
    const rewritten = rewrite(source, filename, isTypeScript(filename) ? '// @ts-nocheck' : '');
    if (!rewritten) return undefined;
    // A compiler that adds the coverage counters itself must know the user's lines to do so.
    return options.instrument && inner.canInstrument
      ? {
          source: withInlineMap(rewritten.code, rewritten.map.toString()),
          finish: (compiled) => compiled,
        }
      : { source: rewritten.code, finish: (compiled) => mapToOriginal(compiled, rewritten) };
  };

  // TypeScript is compiled twice: as written, for the user's own type errors, then rewritten, unchecked.
  return {
    canInstrument: inner.canInstrument ?? false,
    process(source, filename, options) {
      const compile = (text: string): Compiled => inner.process(text, filename, forInner(options));
      const prepared = prepare(source, filename, options);
      if (!prepared) return compile(source);
      if (isTypeScript(filename)) compile(source);
      return prepared.finish(compile(prepared.source));
    },
    async processAsync(source, filename, options) {
      const compile = (text: string): Compiled | Promise<Compiled> =>
        inner.processAsync?.(text, filename, forInner(options)) ??
        inner.process(text, filename, forInner(options));
      const prepared = prepare(source, filename, options);
      if (!prepared) return compile(source);
      if (isTypeScript(filename)) await compile(source);
      return prepared.finish(await compile(prepared.source));
    },
    getCacheKey: (source, filename, options) =>
      cacheKey(inner.getCacheKey?.(source, filename, forInner(options)), source, filename, options),
    async getCacheKeyAsync(source, filename, options) {
      const innerKey =
        (await inner.getCacheKeyAsync?.(source, filename, forInner(options))) ??
        inner.getCacheKey?.(source, filename, forInner(options));
      return cacheKey(innerKey, source, filename, options);
    },
  };
}

export default { createTransformer };

function isTypeScript(filename: string): boolean {
  return /\.[cm]?tsx?$/.test(filename);
}

function loadTransformer(name: string, options: object): Transformer {
  type Exported = Partial<Transformer> & {
    default?: Exported;
    createTransformer?(options: object): Transformer;
  };
  // Jest does not tell a transformer the project's root until the first file.
  const loader = [join(process.cwd(), 'package.json'), __filename]
    .map(createRequire)
    .find((load) => {
      try {
        return load.resolve(name);
      } catch {
        return false;
      }
    });
  if (!loader) {
    throw misuse(
      `partial-spy/transform cannot find the transformer '${name}'.`,
      `Install it, or give its full path: require.resolve('${name}').`,
    );
  }
  const loaded = loader(name) as Exported;
  const exported = loaded.default ?? loaded;
  const transformer = exported.createTransformer?.(options) ?? exported;
  if (typeof transformer.process === 'function') return transformer as Transformer;
  throw misuse(
    `'${name}' is not a Jest transformer that can be wrapped: it has no process function.`,
    `For example: ${EXAMPLE}`,
  );
}
