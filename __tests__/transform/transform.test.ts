import { createRequire } from 'node:module';
import { join } from 'node:path';
import { createContext, runInContext, runInNewContext } from 'node:vm';
import ts from 'typescript';

const load =
  typeof vi === 'undefined' ? require : createRequire(join(process.cwd(), 'package.json'));
const { createTransformer } = load('partial-spy/transform');
const { partialSpy, privateMethods } = load('partial-spy/vite');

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
  expect(() => rewritten('a', '/app/a.js', { transformer: 'no-such-transformer' })).toThrow(
    /cannot find the transformer.*\nInstall it/,
  );
  expect(() => transformer({ transformer: 'node:path' })).toThrow(/not a Jest transformer/);
  expect(() => transformer({ option: {} })).toThrow(/Did you mean "options"/);
  expect(() => privateMethods({ nodeModules: 'lib' })).toThrow(/array of package names/);
});

test('its output has no static block, which some Babel presets cannot compile', () => {
  expect(rewritten(SOURCE)).not.toMatch(/static\s*\{/);
});

test('it wraps a transformer that is named with <rootDir>, or that starts asynchronously', async () => {
  const options = { config: { rootDir: join(process.cwd(), '__tests__') } };
  const byRoot = (name) =>
    createTransformer({ transformer: `<rootDir>/transform/${name}-transformer.cjs` });
  expect(byRoot('echo').process('a', '/app/a.js', options).code).toBe('a');
  expect((await byRoot('async').processAsync('a', '/app/a.js', options)).code).toBe('a;');
  const started = await createTransformer({
    transformer: '<rootDir>/__tests__/transform/async-transformer.cjs',
  });
  expect(started.process('a', '/app/a.js', { config: { rootDir: process.cwd() } }).code).toBe('a;');
});

describe('the Vite plugins', () => {
  const configured = (options, test) => {
    for (const plugin of partialSpy(options)) plugin.config({ test });
    return test;
  };

  test("add to the user's inline packages and set-up files", () => {
    const inline = (nodeModules, given) =>
      configured({ nodeModules }, { server: { deps: { inline: given } } }).server.deps.inline;
    expect([inline(['a'], [/b/]), inline(['a'], true), inline(true, ['b'])]).toEqual([
      [/b/, 'a'],
      true,
      true,
    ]);
    for (const setupFiles of ['own.ts', ['own.ts', 'partial-spy/vitest']])
      expect(configured({}, { setupFiles }).setupFiles).toEqual([
        expect.stringMatching(/vitest.mjs$/),
        'own.ts',
      ]);
  });

  test('leave a dev server alone', async () => {
    const plugin = privateMethods();
    plugin.configResolved({ root: '/app', plugins: [{ name: 'vite:css' }] });
    expect(await plugin.transform(SOURCE, '/app/a.js')).toBeUndefined();
  });
});

describe('with functions', () => {
  const exposed = (source, filename = '/app/src/a.js', functions = true) =>
    transformer({ functions }).process(source, filename, { config: { rootDir: '/app' } }).code;
  const runBothWays = (source) => {
    const withSetUp = () => {
      const context = createContext({ __partialSpyModule: globalThis.__partialSpyModule });
      runInContext('Function.prototype', context).toString = Function.prototype.toString;
      return context;
    };
    const results = [
      [source, createContext()],
      [exposed(source), createContext()],
      [exposed(source), withSetUp()],
    ].map(([code, context]) => {
      const log = [];
      context.log = (value) => log.push(String(value));
      runInContext(code, context);
      return log;
    });
    expect(exposed(source)).not.toBe(source);
    expect(results.slice(1)).toEqual([results[0], results[0]]);
    expect(results[0]).not.toEqual([]);
  };

  test.each([
    'log(f()); function f() { return 1 }\nlog([f].includes(f))',
    '"use strict"\nfunction f() { return this }\nlog(f())',
    '#!/usr/bin/env node\r\nconst é = () => 1, b = é\r\n;[b === é, é.name, é].forEach((each) => log(each)) // end',
    'function f() { return 1 } const g = f; f = () => 2; log([f(), g()])',
    'const f = () => 1; try { f = 2 } catch (error) { log(error.name) }',
    'try { f() } catch (error) { log(error.name) } const f = () => 1',
    'function f() {} function f() { return 2 } log(f)',
    'function F() {} F.prototype.m = F; log([new F().constructor === F, new F() instanceof F, F.bind(0).name])',
    'function make() { const a = () => b(); function b() { return 1 } const api = { a, "*/": b }; return api } log(make().a())',
    'class A { x = [log(1)]; constructor(y = log(2)) {} m() { return { n() {} } } } new A(); log(A); log(Function.prototype.toString.call(new A().m().n.constructor))',
    'class A { constructor(a, { b = a, ...c } /* , */ , [d] = [log(b)], // last\n) { var a; log([a, b, c.e, d, arguments.length]) } } new A(1, { e: 2 }); log([A, A.length])',
    'function f(a = () => 1, { b = function () {} } = {}) { let c; [c = () => 2] = []; log([a.name, b.name, c.name, [() => 3][0].name]) } f(); log(f)',
    'class A { constructor({ a } // one, two\n) { log([a /* and */, 2]) } } new A({ a: 1 })',
    'class A { static {} m() {} } class B { m() {} static {log(this.prototype.m)} static x = 1 } log([A, B])',
    'log([() => { const f = () => 1; return { f, g() {} } }][0])',
    'const Proxy = 1, Object = 2; function f() {} log(f)',
    'class A { static make() { return [new this(), new A()] } } class B extends A {} log(B.make().map((each) => each.constructor.name))',
  ])('%j runs as it was written, with the set-up and without', runBothWays);

  test.each(['assert', 'with'])(
    'an import keeps its attributes after %s, and its file is rewritten',
    (word) => {
      const line = `import data from './data.json' ${word} { type: 'json' };`;
      const code = exposed(`${line}\nexport function read() { return data; }`);
      expect(code).toMatch(new RegExp(`data.json['"] ${word} { type: 'json' }`));
      expect(code).toContain('__partialSpyModule');
    },
  );

  test('globs are from the root, and what does not parse is handed on untouched', () => {
    const isExposed = (...args) => exposed('function f() {}', ...args) !== 'function f() {}';
    const globs = ['./src/**', '!**/*.gen.js'];
    expect(
      ['/app/src/a.js', '/app/lib/a.js', '/app/src/a.gen.js'].map((file) => isExposed(file, globs)),
    ).toEqual([true, false, false]);
    expect([isExposed('/app/node_modules/a/a.js'), isExposed('/app/a.js', [])]).toEqual([
      false,
      false,
    ]);
    const inPackage = transformer({ functions: ['src/**'], nodeModules: ['a'] });
    expect(inPackage.process('function f() {}', '/app/node_modules/a/a.js', {}).code).toContain(
      '$ps',
    );
    expect(exposed('function f( {')).toBe('function f( {');
    expect(() => transformer({ functions: 'src' })).toThrow(/array of globs/);
  });
});
