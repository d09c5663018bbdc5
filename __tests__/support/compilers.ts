import { transformSync } from '@babel/core';
import { createInstrumenter } from 'istanbul-lib-instrument';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { minify_sync as minify } from 'terser';
import ts from 'typescript';
import { hasAllFunctions, isVitest } from './runner';

const babel = (source, targets, options = {}) =>
  transformSync(source, {
    configFile: false,
    sourceType: 'script',
    presets: [['@babel/preset-env', { targets, ...options }]],
  }).code;

const typescript = (source, target) =>
  ts.transpileModule(source, { compilerOptions: { target, useDefineForClassFields: true } })
    .outputText;

let files = 0;

/** What tools make of a script before it runs. Each keeps its top-level names. */
export const compilers = {
  'as written': (source) => source,
  'after istanbul': (source) =>
    createInstrumenter({
      esModules: false,
      coverageVariable: '__generatedCoverage',
    }).instrumentSync(source, `generated-${files++}.js`),
  minified: (source) => minify(source).code,
  'lowered to ES2016 by TypeScript': (source) => typescript(source, 'ES2016'),
  'lowered to ES2016 by Babel': (source) => babel(source, 'chrome 52'),
  'lowered to ES5 by Babel': (source) => babel(source, 'ie 11'),
  'lowered to ES5 and minified': (source) => minify(babel(source, 'ie 11')).code,
};

/** Each compiler lowers a class to ES5 in a way of its own. */
export const es5Compilers = {
  TypeScript: (source) =>
    ts.transpileModule(source, { compilerOptions: { target: ts.ScriptTarget.ES5 } }).outputText,
  Babel: (source) => babel(source, 'ie 11'),
  'Babel in loose mode': (source) => babel(source, 'ie 11', { loose: true }),
};

function withFunctions(code) {
  const load = isVitest ? createRequire(join(process.cwd(), 'package.json')) : require;
  const transformer = load('partial-spy/transform').createTransformer({
    transformer: false,
    functions: true,
  });
  return transformer.process(code, join(process.cwd(), 'generated code.js'), {}).code;
}

/** Runs a script after one of those, and after our transform if all files get that. Returns what it names `result`. */
export function compileAndRun(compiler, source) {
  const code = compilers[compiler](source);
  return new Function(`${hasAllFunctions ? withFunctions(code) : code}\nreturn result;`)();
}
