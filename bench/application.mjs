// A generated application, for how time grows with the size of a project.
import { mkdirSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';

const require = createRequire(import.meta.url);
const MODULES_IN_A_FOLDER = 10;

export const SIZES = [200, 2000];

/** It imports the next module of its folder, which closes a circle, and the barrel of the whole. */
const moduleSource = (id, next) => `
import { basename } from 'node:path';
import { promisify } from 'node:util';
import * as neighbour from './module${next}';
import { total0 } from '../index';
export const isOn${id} = false;
export const isVerbose = false;
let count = 0;
let last: unknown;
export const remember${id} = (value: unknown) => (last = value ?? last);
const round = (amount: number) => Math.round(amount) + count++;
export function total${id}(net: number): number { return isOn${id} ? total0(net) : round(net); }
export const label${id} = (path: string) => basename(path) + neighbour.total${next}(1) + neighbour.isVerbose;
export const load${id} = promisify((done: (error: null) => void) => done(null));
export class Ledger${id} {
  add(net: number) { return total${id}(net); }
  flush = () => service${id}.run();
}
export const service${id} = { run() { return label${id}('a'); }, total${id} };
`;

/** The files by their path, in folders that have a barrel each, under one barrel of all. */
export function applicationOf(size) {
  const files = new Map([
    [
      'small.ts',
      moduleSource('Small', 0)
        .replace('./module0', './folder0/module0')
        .replace('../index', './index'),
    ],
  ]);
  const add = (file, line) => files.set(file, `${files.get(file) ?? ''}${line}\n`);
  for (let id = 0; id < size; id++) {
    const place = id % MODULES_IN_A_FOLDER;
    const folder = `folder${(id - place) / MODULES_IN_A_FOLDER}`;
    const names = ['isOn', 'total', 'label', 'load', 'Ledger', 'service'].map((name) => name + id);
    add(
      `${folder}/module${id}.ts`,
      moduleSource(id, id - place + ((place + 1) % MODULES_IN_A_FOLDER)),
    );
    add(`${folder}/index.ts`, `export { ${names} } from './module${id}';`);
    if (place === 0) add('index.ts', `export * from './${folder}/index';`);
  }
  return files;
}

export function writeApplication(folder, size) {
  for (const [file, text] of applicationOf(size)) {
    mkdirSync(dirname(join(folder, file)), { recursive: true });
    writeFileSync(join(folder, file), text);
  }
}

/** For each kind of input, a function that transforms it at that size. */
export function transformsOf(size) {
  const { transformSync } = require('@swc/core');
  const { createTransformer } = require('../dist/transform.js');
  const transformer = createTransformer({ transformer: false, functions: true });
  const transforming = (sources, type) => {
    const options = {
      jsc: { target: 'es2022', parser: { syntax: 'typescript' } },
      module: { type },
    };
    const compiled = sources.map((source) => transformSync(source, options).code);
    return () => compiled.forEach((code) => transformer.process(code, '/app/a.js', {}));
  };
  const arrows = Array.from(
    { length: size * 10 },
    (_, id) => `export const f${id} = (n) => n + ${id};`,
  );
  return {
    'the application': transforming([...applicationOf(size).values()], 'commonjs'),
    'arrows in one file': transforming([arrows.join('\n')], 'es6'),
    'the same as CommonJS': transforming([arrows.join('\n')], 'commonjs'),
  };
}
