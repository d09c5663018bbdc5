import { createRequire } from 'node:module';
import { join } from 'node:path';
import { transformSync } from '@babel/core';
import { stub, when } from 'partial-spy';
import ts from 'typescript';

const load =
  typeof vi === 'undefined' ? require : createRequire(join(process.cwd(), 'package.json'));
const { createTransformer } = load('partial-spy/transform');

const SOURCE = `
  const ran = [];
  class Base {
    constructor() { ran.push('Base'); }
    where() { return new Error().stack.split('\\n')[1]; }
  }
  class Child extends Base {
    which() { return new Error().stack.split('\\n')[1]; }
  }
  const kinds = new Map([['base', Base]]);
  module.exports = { ran, Base, Child, build: () => new (kinds.get('base'))() };
`;

const babel = (options) => () =>
  transformSync(SOURCE, {
    configFile: false,
    sourceType: 'script',
    presets: [['@babel/preset-env', { targets: 'ie 11', ...options }]],
  }).code;

const compilers = {
  TypeScript: () =>
    ts.transpileModule(SOURCE, { compilerOptions: { target: ts.ScriptTarget.ES5 } }).outputText,
  Babel: babel({}),
  'Babel in loose mode': babel({ loose: true }),
};

describe.each(Object.keys(compilers))('a class that %s compiles to ES5', (name) => {
  let shapes;
  beforeEach(() => {
    const transformer = createTransformer({
      transformer: join(process.cwd(), '__tests__/transform/echo-transformer.cjs'),
      functions: true,
      options: { code: compilers[name]() },
    });
    const module = { exports: {} };
    new Function('module', transformer.process(SOURCE, '/app/shapes.js', {}).code)(module);
    shapes = module.exports;
  }, 30_000);

  test('has its name in a stack trace', () => {
    expect(String(shapes.Child)).not.toMatch(/^class/);
    expect(new shapes.Base().where()).toMatch(/at Base\./);
    expect(new shapes.Child().which()).toMatch(/at Child\./);
  });

  test('is stubbed for a reference that a Map holds', () => {
    const Base = stub(shapes, 'Base');
    expect(shapes.build()).toBeInstanceOf(shapes.Base);
    expect(shapes.ran).toEqual([]);
    expect(Base).toHaveBeenInvokedOnce();
  });

  test('can have a stub that builds a subclass', () => {
    when(stub(shapes, 'Base')).thenAnswer(() => new shapes.Child());
    expect(shapes.build()).toBeInstanceOf(shapes.Child);
    expect(shapes.Base).toHaveBeenInvokedOnce();
  });
});
