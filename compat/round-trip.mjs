// Spy, call, end and spy again, on the objects of real packages that play tricks with properties.
import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { root } from './project.mjs';

const PRISMA = '6.19.3';

// Each has a CommonJS build, which Jest loads with no transform. Later chalk, yargs and jsdom do not.
const dependencies = {
  jest: '30.5.2',
  vitest: '4.1.12',
  prisma: PRISMA,
  '@prisma/client': PRISMA,
  '@trpc/client': '11.25.2',
  '@trpc/server': '11.25.2',
  '@aws-sdk/client-s3': '3.1193.0',
  '@aws-sdk/s3-request-presigner': '3.1184.0',
  'fs-extra': '11.4.1',
  lodash: '4.18.1',
  '@swc/core': '1.16.31',
  '@swc/jest': '0.2.39',
  '@types/jest': '30.0.0',
  '@types/node': '20.19.43',
  pg: '8.23.1',
  typescript: '5.9.3',
  uuid: '11.0.0',
  axios: '1.22.0',
  '@tanstack/react-query': '5.108.9',
  '@types/pg': '8.23.1',
  'drizzle-orm': '0.45.4',
  stripe: '23.4.0',
  '@octokit/rest': '20.1.2',
  '@supabase/supabase-js': '2.120.1',
  chalk: '4.1.2',
  immer: '11.2.15',
  jsdom: '26.1.0',
  mongoose: '9.13.6',
  valtio: '2.3.2',
  yargs: '17.7.2',
  zod: '4.6.7',
};

const SPECS = ['round-trip/round-trip.test.mjs'];

/** Installs the project, and returns its checks. */
export async function roundTripChecks(project, packed, compilers) {
  // Prisma's install scripts download engines, which this client does not use.
  const install = ['npm', 'install', '--prefer-offline', '--ignore-scripts'];
  await project.install({ ...packed, ...dependencies }, install);
  cpSync(join(import.meta.dirname, 'round-trip'), join(project.folder, 'round-trip'), {
    recursive: true,
  });

  // With these, the command neither looks for updates nor fetches a schema engine. It runs none.
  const env = { CHECKPOINT_DISABLE: '1', PRISMA_SCHEMA_ENGINE_BINARY: process.execPath };
  await project.runNode(
    ['node_modules/prisma/build/index.js', 'generate', '--schema', 'round-trip/schema.prisma'],
    { env },
  );

  writePackageSpecs(project);
  return {
    ...packageChecks(project, compilers),
    'under Jest': () =>
      project.jest(
        SPECS,
        { setupFiles: ['partial-spy/setup'], transform: {} },
        { nodeFlags: ['--experimental-vm-modules'] },
      ),
    'under Vitest': () => project.vitest(SPECS, { globals: true }),
  };
}

/** The manual's recipes that need these packages, and more of their functions. None gets to the network. */
function writePackageSpecs(project) {
  const blocks = readFileSync(join(root, 'docs/libraries.md'), 'utf8').split('```');
  const recipes = blocks
    .filter((each) => each.startsWith('ts installed\n'))
    .map((each) => each.replace(/.*/, ''));
  project.write(
    'packages/recipes.test.ts',
    `import { mock, partial, stub, when } from 'partial-spy';\n${recipes.join('')}`,
  );
  project.write(
    'packages/code.ts',
    `import { getSignedUrl } from '@aws-sdk/s3-request-presigner';
    import _ from 'lodash';
    import pg, { Pool } from 'pg';
    import { v4 } from 'uuid';
    export const link = () => getSignedUrl(undefined, v4());
    export const pools = () => [new Pool(), new pg.Pool()];
    export const later = async () => new (await import('pg')).Client();
    export const nextId = () => _.uniqueId();
    export default function open() { return new pg.Client(); }`,
  );
  project.write('packages/late.ts', 'export const isLoaded = true;');
  project.write(
    'packages/code.test.ts',
    `import { getSignedUrl } from '@aws-sdk/s3-request-presigner';
    import axios from 'axios';
    import files from 'fs-extra';
    import * as _ from 'lodash';
    import { replace, restore, spy, stub, when } from 'partial-spy';
    import * as pg from 'pg';
    import { v4 } from 'uuid';
    import driver from 'pg';
    import open, * as code from './code';
    import { link, pools } from './code';
    test('functions', async () => {
      when(spy(v4)).thenReturn('id');
      when(stub(getSignedUrl)).calledWith(undefined, 'id').thenResolve('url');
      expect(await link()).toBe('url');
    });
    test('a class', () => {
      const Pool = stub(pg, 'Pool');
      expect(pools().map((pool) => pool.options)).toEqual([undefined, undefined]);
      expect(Pool).toHaveBeenCalledTimes(2);
    });
    test('a package that exports an instance, by its default import', () => {
      stub(driver);
      expect(pools().map((pool) => pool.options)).toEqual([undefined, undefined]);
    });
    test('the default export of a module that has a default import', () => {
      stub(code);
      expect(open()).toBeUndefined();
    });
    test('each spy reaches an import() of an instance', async () => {
      await code.later();
      for (const _round of [1, 2]) {
        const Client = stub(driver, 'Client');
        await code.later();
        expect(Client).toHaveBeenCalledTimes(1);
        restore();
      }
    });
    test('the namespace of a package that is a class', () => {
      stub(_, 'uniqueId');
      expect(code.nextId()).toBeUndefined();
      restore();
      replace(_, 'uniqueId', () => 'x');
      expect([code.nextId(), _.uniqueId()]).toEqual(['x', 'x']);
    });
    test('a function that is its own default', () => {
      stub(axios).getUri();
      expect(axios).toHaveReceivedOnly(axios.getUri);
    });
    test('the runner still loads modules while a copy of fs is stubbed', async () => {
      stub(files);
      expect((await import('./late')).isLoaded).toBe(true);
    });`,
  );
}

function packageChecks(project, compilers) {
  const specs = ['packages/*.test.ts'];
  const plugin = {
    imports: "import { partialSpy } from 'partial-spy/vite';",
    code: 'config.plugins = [partialSpy({ functions: true })];',
  };
  const entry = ['partial-spy/transform', { transformer: '@swc/jest', functions: true }];
  const flags = [
    '--strict',
    '--noEmit',
    '--skipLibCheck',
    '--target',
    'es2022',
    '--module',
    'nodenext',
    '--types',
    'jest,node',
  ];
  const clients = ['round-trip/clients.test.ts'];
  const withEsm = { nodeFlags: ['--experimental-vm-modules'] };
  const jestWith = (transformer) => ({
    setupFiles: ['partial-spy/setup'],
    transform: { '\\.ts$': transformer },
  });
  const plain = { env: { WITHOUT_TRANSFORM: '1' } };
  return {
    'deep on clients under Jest': () => project.jest(clients, jestWith(entry), withEsm),
    'deep on clients under Vitest': () => project.vitest(clients, { globals: true }, plugin),
    'deep on clients with no transform': async () => {
      await project.jest(clients, jestWith('@swc/jest'), { ...withEsm, ...plain });
      await project.vitest(clients, { globals: true }, plain);
    },
    'packages under Jest': () => project.jest(specs, jestWith(entry)),
    'packages under Vitest': () => project.vitest(specs, { globals: true }, plugin),
    ...Object.fromEntries(
      Object.entries(compilers).map(([version, compiler]) => [
        `the recipes compile against the packages' types: TypeScript ${version}`,
        () =>
          project.runNode([
            compiler,
            ...flags,
            'packages/recipes.test.ts',
            'round-trip/types.ts',
            ...clients,
          ]),
      ]),
    ),
  };
}
