/* eslint-disable @typescript-eslint/no-require-imports -- a parser loads only for a file that needs it */
import { createHash } from 'node:crypto';
import type * as Functions from './functions';
import type * as Rewrite from './private/rewrite';
import type * as SourceMaps from './private/source-maps';
import { BUILD } from '../language/build';
import { isFunction } from '../language/reflection';
import { checkOptions, checkOptionType, misuse } from '../text/misuse';
import { SEEN_BY_JEST } from '../text/set-up';
import type { Compiled, FileOptions, SourceFile, Step, Transformer } from './compiled';
import { FileFilter } from './file-filter';
import { EXAMPLE, InnerTransformer } from './inner-transformer';
import { instrumenterOf, type Instrumenter } from './instrumenter';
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

/**
 * The steps for one file. The generator yields each text to compile, is given what the compiler
 * made of it, and returns the code to run. That lets `process` and `processAsync` share the steps.
 */
type Work = Generator<string, Compiled, Compiled>;

function wrap(inner: InnerTransformer, filter: FileFilter, config: TransformOptions): Transformer {
  const forInner = (options: FileOptions): FileOptions =>
    ({ ...options, transformerConfig: config.options ?? {} }) as FileOptions;
  const cacheKey = (
    innerKey: string | undefined,
    ...[source, filename, options]: Parameters<Step<void>>
  ): string => {
    // Note the file, so that the runner's adapter can tell that `functions` is on. This is done
    // here because Jest asks for the key of each file, but processes only those that are not
    // cached.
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
          hasV8Coverage(options),
          config.nodeModules,
          config.functions,
          BUILD,
        ]),
      )
      .digest('hex');
  };

  let instrumenter: Instrumenter | undefined;

  // Coverage counters are added before our changes, so that they count the same code as without us.
  function* workFor(...[source, filename, options]: Parameters<Step<void>>): Work {
    const root = options.config?.rootDir ?? process.cwd();
    const isInstrumented = !!options.instrument;
    const file = { source, filename, root, isInstrumented, hasV8Coverage: hasV8Coverage(options) };
    const compilerAddsCounters = isInstrumented && !!inner.loaded?.canInstrument;
    if (isInstrumented && !compilerAddsCounters) instrumenter ??= instrumenterOf(options);
    const addCounters = (compiled: Compiled): Compiled =>
      isInstrumented && instrumenter
        ? instrumenter(compiled, file, config.transformer === false)
        : compiled;
    const compiled = filter.mayHavePrivateMethods(source, filename, root)
      ? yield* withPrivateMethods(file, addCounters, compilerAddsCounters)
      : addCounters(yield source);
    if (!filter.wantsFunctions(filename, root)) return compiled;
    return (require('./functions') as typeof Functions).exposeInCompiled(compiled, file);
  }

  return {
    // This is a getter, as the answer is known only once a file is processed. Jest asks after each
    // file.
    get canInstrument(): boolean {
      return !!(inner.loaded?.canInstrument || instrumenter);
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
      let step = work.next();
      while (!step.done)
        step = work.next(transformer.process(step.value, filename, forInner(options)));
      return step.value;
    },
    async processAsync(source, filename, options) {
      const transformer = await inner.forFileAsync(options);
      const work = workFor(source, filename, options);
      let step = work.next();
      while (!step.done) {
        const given = [step.value, filename, forInner(options)] as const;
        step = work.next(
          await (transformer.processAsync?.(...given) ?? transformer.process(...given)),
        );
      }
      return step.value;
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

function hasV8Coverage({ collectCoverage, coverageProvider }: FileOptions): boolean {
  return !!collectCoverage && coverageProvider === 'v8';
}

/**
 * Rewrites `#private` methods in the compiler's output. If the compiler has turned them into older
 * syntax, the source is rewritten instead, and compiled a second time.
 */
function* withPrivateMethods(
  file: SourceFile,
  addCounters: (compiled: Compiled) => Compiled,
  compilerAddsCounters: boolean,
): Work {
  const { rewrite, rewriteCompiled } = require('./private/rewrite') as typeof Rewrite;
  const { source, filename } = file;
  const kept = rewriteCompiled(addCounters(yield source), file);
  if (kept) return kept;
  // A compiler that adds the coverage counters itself must see the user's line numbers, so no line
  // is added. A source map would not do: with one, Jest 29 loses the branch of an `if` that has no
  // `else`.
  if (compilerAddsCounters) return yield rewrite(source, filename, { around: '' })!.code;
  const rewritten = rewrite(source, filename, {
    // Our additions need not pass the type check. The first compilation reported the user's own
    // errors.
    header: /\.[cm]?tsx?$/.test(filename) ? '// @ts-nocheck' : '',
    // Without a line break, TypeScript would put our compiled members on the line of the user's
    // first one.
    inside: file.hasV8Coverage ? '\n' : '',
  })!;
  const { mapToOriginal } = require('./private/source-maps') as typeof SourceMaps;
  return addCounters(mapToOriginal(yield rewritten.code, rewritten));
}
