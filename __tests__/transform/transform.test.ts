import { createRequire } from 'node:module';
import { join } from 'node:path';
import { runInNewContext } from 'node:vm';
import ts from 'typescript';

const load =
  typeof vi === 'undefined' ? require : createRequire(join(process.cwd(), 'package.json'));
const { createTransformer } = load('partial-spy/transform');
const { privateMethods } = load('partial-spy/vite');

const transformer = (options = {}) =>
  createTransformer({
    transformer: join(process.cwd(), '__tests__/transform/echo-transformer.cjs'),
    ...options,
  });
const rewritten = (source, filename = '/app/a.js', options = {}) =>
  transformer(options).process(source, filename, {}).code;

const SOURCE =
  'class Größe {\n  #größe() { return "é😀"; }\n  read() { return this.#größe(); }\n}\nnew Größe().read();';

test.each([
  ['LF', SOURCE],
  ['CRLF', SOURCE.replaceAll('\n', '\r\n')],
  ['a byte-order mark', `\uFEFF${SOURCE}`],
  ['a shebang', `#!/usr/bin/env node\n${SOURCE}`],
])(
  'source with %s and non-ASCII names is rewritten, and runs without the set-up',
  (_name, source) => {
    for (const filename of ['/app/a.js', '/app/a.ts']) {
      const sandbox = {};
      const code = rewritten(source, filename);
      expect(code).toContain('this.#größe$partialSpy()');
      expect(runInNewContext(code, sandbox)).toBe('é😀');
      expect(Object.keys(sandbox)).toEqual([]);
    }
  },
);

test.each([
  ['no private member', 'class A { run() {} }', '/app/a.js'],
  ['private fields only', 'class A { #x = 1; run() { return this.#x; } }', '/app/a.js'],
  ['a look-alike in a string', 'const color = "#fff (white)";', '/app/a.js'],
  ['a syntax error', 'class A { #x() { oops( } }', '/app/a.js'],
  ['a place in node_modules', SOURCE, '/app/node_modules/lib/a.js'],
  ['another language', SOURCE, '/app/a.css'],
])('a file with %s is handed on untouched', (_name, source, filename) => {
  expect(rewritten(source, filename)).toBe(source);
});

test('nodeModules names the packages to include', () => {
  const isRewritten = (filename, nodeModules) =>
    rewritten(SOURCE, filename, { nodeModules }) !== SOURCE;
  expect(isRewritten('/app/node_modules/.pnpm/@s+lib@1/node_modules/@s/lib/a.js', ['@s/lib'])).toBe(
    true,
  );
  expect(isRewritten('/app/node_modules/library/a.js', ['lib'])).toBe(false);
  expect(isRewritten('C:\\app\\node_modules\\lib\\a.js', true)).toBe(true);
});

test.each([
  ['JSX', 'class A { #view() { return <b>{this.#view}</b>; } }', '/app/a.jsx'],
  ['optional chains', 'class A { #view() { return this?.#view, this.#view?.(); } }', '/app/a.js'],
  ['TSX', 'class A<T> { #view<U>(u: U) { return <b>{this.#view<T>}</b>; } }', '/app/a.tsx'],
  [
    'casts and overloads',
    'class A { #view(a: 1): 1; #view(a: unknown) { return <1>this.#view(1); } }',
    '/app/a.ts',
  ],
  [
    'parameter decorators',
    '@Injectable() export class A { constructor(@Inject(B) private b: B) { this.#view(); } #view() {} }',
    '/app/a.ts',
  ],
  [
    'standard decorators',
    'export @sealed class A { @logged #view() { this.#view; } @observed accessor #n = 1; }',
    '/app/a.ts',
  ],
])('source with %s is read', (_name, source, filename) => {
  expect(rewritten(source, filename)).toContain('this.#view$partialSpy');
});

test.each(['ES2020', 'ES2022'])(
  'decorators see the same members, compiled to %s',
  (target) => {
    const source = `const seen = [];
    const logged = (method, { name }) => { seen.push(name); return function () { return method.call(this) + '!'; }; };
    const replaced = (Class) => class extends Class {};
    @replaced class A { @logged #greet() { return 'hi'; } run() { return this.#greet(); } }
    JSON.stringify([new A().run(), seen]);`;
    const run = (code) =>
      runInNewContext(ts.transpileModule(code, { compilerOptions: { target } }).outputText);
    expect(run(rewritten(source, '/app/a.ts'))).toBe('["hi!",["#greet"]]');
  },
  30_000,
);

test("the cache key follows the source, the options and the wrapped transformer's key", () => {
  const key = (source, options, instrument = false) =>
    transformer(options).getCacheKey(source, '/app/a.js', { instrument });
  const keys = [
    key('a'),
    key('b'),
    key('a', {}, true),
    key('a', { nodeModules: true }),
    key('a', { options: { key: 'other' } }),
  ];
  expect(new Set(keys).size).toBe(keys.length);
  expect(key('a')).toBe(keys[0]);
});

test('a wrong config is refused', () => {
  expect(() => createTransformer({})).toThrow(/needs the name of the transformer.*\nFor example/);
  expect(() => transformer({ transformer: 'no-such-transformer' })).toThrow(
    /cannot find the transformer.*\nInstall it/,
  );
  expect(() => transformer({ transformer: 'node:path' })).toThrow(/not a Jest transformer/);
  expect(() => transformer({ option: {} })).toThrow(/Did you mean "options"/);
  expect(() => privateMethods({ nodeModules: 'lib' })).toThrow(/array of package names/);
});
