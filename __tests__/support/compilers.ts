import { transformSync } from '@babel/core';
import { createInstrumenter } from 'istanbul-lib-instrument';
import { minify_sync as minify } from 'terser';
import ts from 'typescript';

const babel = (source, targets) =>
  transformSync(source, {
    configFile: false,
    sourceType: 'script',
    presets: [['@babel/preset-env', { targets }]],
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

/** Runs a script after one of those, and returns what it names `result`. */
export const compileAndRun = (compiler, source) =>
  new Function(`${compilers[compiler](source)}\nreturn result;`)();
