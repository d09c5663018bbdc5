import { createRequire } from 'node:module';
import { attempt } from '../language/reflection';
import type { Compiled, FileOptions, SourceFile } from './compiled';
import { givenMap } from './inline-map';

/**
 * Adds coverage counters to compiled code.
 *
 * @param isAsWritten no compiler has run, so the code's lines are the user's
 */
export type Instrumenter = (compiled: Compiled, file: SourceFile, isAsWritten: boolean) => Compiled;

interface Babel {
  transformSync(code: string, options: object): Compiled;
}

/**
 * Returns a function that adds coverage counters as the running Jest does, with Jest's copies of
 * Babel and Istanbul. Undefined if those are not found; Jest then adds the counters itself, after
 * our changes.
 */
export function instrumenterOf({ config }: FileOptions): Instrumenter | undefined {
  const load = attempt(() => {
    const runtime = createRequire(config!.testRunner!).resolve('jest-runtime');
    return createRequire(createRequire(runtime).resolve('@jest/transform'));
  });
  if (!load) return undefined;
  const babel = load('@babel/core') as Babel;
  const istanbul = load.resolve('babel-plugin-istanbul');
  return (compiled, { filename, root }, isAsWritten) => {
    const inputSourceMap = compiled.map || attempt((): unknown => JSON.parse(givenMap(compiled)!));
    const everyFile = { cwd: root, exclude: [], extension: false };
    const { code, map } = babel.transformSync(compiled.code, {
      filename,
      configFile: false,
      babelrc: false,
      sourceMaps: inputSourceMap || isAsWritten ? 'both' : false,
      auxiliaryCommentBefore: ' istanbul ignore next ',
      plugins: [[istanbul, { ...everyFile, inputSourceMap, useInlineSourceMaps: false }]],
    });
    return { code, map };
  };
}
