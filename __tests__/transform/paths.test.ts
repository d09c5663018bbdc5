import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';

const load =
  typeof vi === 'undefined' ? require : createRequire(join(process.cwd(), 'package.json'));
const { createTransformer } = load('partial-spy/transform');
const { withPartialSpy } = load('partial-spy/jest');
const { privateMethods } = load('partial-spy/vite');

const FUNCTION = 'function f() {}';
const CLASS = 'class A { #run() {} }';
const dist = dirname(load.resolve('partial-spy/jest'));

const covered = (options, rootDir, files) =>
  files.filter(
    (file) =>
      createTransformer({ transformer: false, ...options }).process(FUNCTION, join(rootDir, file), {
        config: { rootDir },
      }).code !== FUNCTION,
  );

describe('globs', () => {
  // The folders above the root look like a pattern, and like one that is left out.
  const top = '/made/[old] (copy)';
  const inside = ['src/a.js', 'src/.hidden/a.js', 'made/a.js'];
  const beside = ['../lib/a.js', '../lib/made/a.js'];
  const far = '../../.far/a.js';

  test.each([
    [['!**/made/**'], ['src/a.js', 'src/.hidden/a.js', '../lib/a.js', far]],
    [['!made/**'], ['src/a.js', 'src/.hidden/a.js', ...beside, far]],
    [['!../lib/**'], [...inside, far]],
    [[`!${top}/lib/**`], [...inside, far]],
    [['**'], inside],
    [['../lib/**'], beside],
    [['<rootDir>/../lib/**', '!**/made/**'], ['../lib/a.js']],
    [['../*/made/**'], ['made/a.js', '../lib/made/a.js']],
    [[`${top}/app/src/**`], ['src/a.js', 'src/.hidden/a.js']],
    [[`${top}/**`], [...inside, ...beside]],
  ])('%j', (functions, expected) => {
    const files = [...inside, ...beside, far, 'node_modules/a/a.js'];
    expect(covered({ functions }, `${top}/app`, files)).toEqual(expected);
  });

  test('that only leave files out keep the packages above the root', () => {
    const files = ['../node_modules/a/a.js', '../node_modules/a/made/a.js'];
    expect(covered({ functions: ['!**/made/**'], nodeModules: true }, '/app', files)).toEqual([
      files[0],
    ]);
  });
});

test.each(['kit', '@scope/kit'])('a project in node_modules/%s is no package to itself', (name) => {
  const own = ['a.js', '../lib/a.js', 'my_node_modules/a.js'];
  const files = [...own, 'node_modules/a/a.js', '../../kit-2/a.js'];
  expect(covered({ functions: true }, `/node_modules/${name}/app`, files)).toEqual(own);
});

test('our own files are left alone, under whatever name we are installed', () => {
  expect(covered({ functions: true, nodeModules: true }, dist, ['a.js', '../a.js'])).toEqual([
    '../a.js',
  ]);
});

test.each(['/', '\\'])('nodeModules spares only its packages, in paths with %s', (separator) => {
  const [pattern] = withPartialSpy({}, { nodeModules: ['@s/a.b'] }).transformIgnorePatterns;
  // As Jest does on Windows.
  const ignored = new RegExp(pattern.replaceAll('/', `\\${separator}`));
  const spared = ['@s/a.b/a.js', '@s/a.b/my_node_modules/a.js', 'c/node_modules/@s/a.b/a.js'];
  const files = [...spared, '@s/a-b/a.js', '@s/a.b/node_modules/c/a.js'];
  expect(
    files.filter((file) => !ignored.test(`/node_modules/${file}`.replaceAll('/', separator))),
  ).toEqual(spared);
});

describe('a Vite plugin', () => {
  const resolved = (root, name = 'vitest') => ({
    root,
    plugins: [{ name }],
    server: { fs: { allow: [root] } },
  });

  test('allows our folder besides the others, and only under Vitest', () => {
    const configs = [resolved('/app'), resolved('/site', 'vite:css')];
    for (const config of configs) privateMethods().configResolved(config);
    expect(configs.map(({ server }) => server.fs.allow)).toEqual([
      ['/app', dist.replaceAll('\\', '/')],
      ['/site'],
    ]);
  });

  // The plugin loads its parser by import(), which Jest does not run.
  const inVitest = typeof vi === 'undefined' ? test.skip : test;
  inVitest('keeps its servers apart, whether or not Vite says which one asks', async () => {
    const plugin = privateMethods();
    const [tests, site] = [resolved('/node_modules/R&url'), resolved('/site', 'vite:css')];
    for (const config of [tests, site]) plugin.configResolved(config);
    const isRewritten = async (context, file) =>
      (await plugin.transform.call(context, CLASS, file)) !== undefined;
    expect([
      await isRewritten({ environment: { config: tests } }, '/site/a.js'),
      await isRewritten({ environment: { config: site } }, '/site/a.js'),
      await isRewritten({}, `${tests.root}/a.js`),
      await isRewritten({}, '/site/a.js'),
    ]).toEqual([true, false, true, false]);
  });
});
