import { createRequire } from 'node:module';
import { join } from 'node:path';
import { stub, when } from 'partial-spy';
import { es5Compilers } from '../support/compilers';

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

describe.each(Object.keys(es5Compilers))('a class that %s compiles to ES5', (name) => {
  let shapes;
  beforeEach(() => {
    const transformer = createTransformer({
      transformer: join(process.cwd(), '__tests__/transform/echo-transformer.cjs'),
      functions: true,
      options: { code: es5Compilers[name](SOURCE) },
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
