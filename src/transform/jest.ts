/* eslint-disable @typescript-eslint/no-require-imports -- a parser loads only for a file that needs it */
import { createHash } from 'node:crypto';
import type * as Functions from './functions';
import type * as Rewrite from './private/rewrite';
import type * as SourceMaps from './private/source-maps';
import { BUILD } from '../language/build';
import { isFunction } from '../language/reflection';
import { checkOptions, checkOptionType, misuse } from '../text/misuse';
import { SEEN_BY_JEST } from '../text/set-up';
import type { Compiled, FileOptions, Step, Transformer } from './compiled';
import { FileFilter } from './file-filter';
import { withInlineMap } from './inline-map';
import { EXAMPLE, InnerTransformer } from './inner-transformer';
import type { PartialSpyOptions } from './options';

export type { Transformer };

/** The second item of the `transform` entry in a Jest config. */
export interface TransformOptions extends PartialSpyOptions {
  /** The transformer to wrap: `'ts-jest'`, `'babel-jest'`, `'@swc/jest'`, or a path; `false` for none. */
  transformer: string | false;
  /** That transformer's own options. */
  options?: object;
}

/**
 * The Jest transformer that lets tests spy on `#private` methods and, with `functions`, on module
 * functions. Jest calls this, and awaits it if the wrapped transformer starts asynchronously.
 *
 * @example
 * transform: { '\\.ts$': ['partial-spy/transform', { transformer: 'ts-jest', functions: true }] }
 */
export function createTransformer(config: TransformOptions): Transformer;
export function createTransformer(config: TransformOptions): Transformer | Promise<Transformer> {
  checkOptions('partial-spy/transform', config, [
    'transformer',
    'options',
    'nodeModules',
    'functions',
  ]);
  if (typeof config?.transformer !== 'string' && config?.transformer !== false) {
    throw misuse(
      'partial-spy/transform needs the name of the transformer that it wraps.',
      `For example: ${EXAMPLE}`,
    );
  }
  checkOptionType('options', config.options, 'object');
  const filter = new FileFilter(config);
  const inner = new InnerTransformer(config.transformer, config.options ?? {});
  const transformer = wrap(inner, filter, config);
  return inner.pending?.then(() => transformer) ?? transformer;
}

export default { createTransformer };

/** What to compile for one file. The last result is the one that runs. */
interface Work {
  readonly sources: readonly string[];
  finish(compiled: Compiled): Compiled;
}

function wrap(inner: InnerTransformer, filter: FileFilter, config: TransformOptions): Transformer {
  const forInner = (options: FileOptions): FileOptions =>
    ({ ...options, transformerConfig: config.options ?? {} }) as FileOptions;
  const cacheKey = (
    innerKey: string | undefined,
    ...[source, filename, options]: Parameters<Step<void>>
  ): string => {
    // Jest asks for the key of each file, cached or not.
    if (config.functions)
      ((globalThis as { [SEEN_BY_JEST]?: Set<string> })[SEEN_BY_JEST] ??= new Set()).add(filename);
    return createHash('sha256')
      .update(
        JSON.stringify([
          innerKey,
          source,
          filename,
          options.configString,
          options.instrument,
          config.nodeModules,
          config.functions,
          BUILD,
        ]),
      )
      .digest('hex');
  };

  const workFor: Step<Work> = (source, filename, options) => {
    const work = withPrivateMethods(
      source,
      filename,
      filter,
      !!(options.instrument && inner.loaded?.canInstrument),
    );
    const root = options.config?.rootDir ?? process.cwd();
    if (!filter.wantsFunctions(filename, root)) return work;
    const { exposeInCompiled } = require('./functions') as typeof Functions;
    return {
      sources: work.sources,
      finish: (compiled) => exposeInCompiled(work.finish(compiled), { source, filename, root }),
    };
  };

  return {
    get canInstrument(): boolean {
      return inner.loaded?.canInstrument ?? false;
    },
    process(source, filename, options) {
      const transformer = inner.forFile(options);
      if (!isFunction(transformer.process)) {
        throw misuse(
          `The transformer '${config.transformer}' works only asynchronously, and ${filename} is loaded by require.`,
          'Load it by import, with Jest running ES modules.',
        );
      }
      const work = workFor(source, filename, options);
      return work.finish(
        work.sources.map((text) => transformer.process(text, filename, forInner(options))).at(-1)!,
      );
    },
    async processAsync(source, filename, options) {
      const transformer = await inner.forFileAsync(options);
      const work = workFor(source, filename, options);
      let compiled!: Compiled;
      for (const text of work.sources)
        compiled = await (transformer.processAsync?.(text, filename, forInner(options)) ??
          transformer.process(text, filename, forInner(options)));
      return work.finish(compiled);
    },
    getCacheKey: (source, filename, options) =>
      cacheKey(
        inner.forFile(options).getCacheKey?.(source, filename, forInner(options)),
        source,
        filename,
        options,
      ),
    async getCacheKeyAsync(source, filename, options) {
      const transformer = await inner.forFileAsync(options);
      const innerKey =
        (await transformer.getCacheKeyAsync?.(source, filename, forInner(options))) ??
        transformer.getCacheKey?.(source, filename, forInner(options));
      return cacheKey(innerKey, source, filename, options);
    },
  };
}

/** `#private` methods are rewritten before the compiler, which may lower them beyond recognition. */
function withPrivateMethods(
  source: string,
  filename: string,
  filter: FileFilter,
  isInstrumented: boolean,
): Work {
  const untouched: Work = { sources: [source], finish: (compiled) => compiled };
  if (!filter.mayHavePrivateMethods(source, filename)) return untouched;
  const { rewrite } = require('./private/rewrite') as typeof Rewrite;
  const { mapToOriginal } = require('./private/source-maps') as typeof SourceMaps;
  const isTypeScript = /\.[cm]?tsx?$/.test(filename);
  const rewritten = rewrite(source, filename, isTypeScript ? '// @ts-nocheck' : '');
  if (!rewritten) return untouched;
  // TypeScript is compiled twice: as written, for the user's own type errors, then rewritten, unchecked.
  const checked = isTypeScript ? [source] : [];
  // A compiler that adds the coverage counters itself must know the user's lines to do so.
  return isInstrumented
    ? {
        ...untouched,
        sources: [...checked, withInlineMap(rewritten.code, rewritten.map.toString())],
      }
    : {
        sources: [...checked, rewritten.code],
        finish: (compiled) => mapToOriginal(compiled, rewritten),
      };
}
