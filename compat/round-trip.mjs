// Spy, call, end and spy again, on the objects of real packages that play tricks with properties.
import { cpSync } from 'node:fs';
import { join } from 'node:path';

const PRISMA = '6.19.3';

// Each has a CommonJS build, which Jest loads with no transform. Later chalk, yargs and jsdom do not.
const dependencies = {
  jest: '30.5.2',
  vitest: '4.1.12',
  prisma: PRISMA,
  '@prisma/client': PRISMA,
  '@trpc/client': '11.25.2',
  '@trpc/server': '11.25.2',
  axios: '1.22.0',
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
export async function roundTripChecks(project, packed) {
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

  return {
    'under Jest': () =>
      project.jest(
        SPECS,
        { setupFiles: ['partial-spy/setup'], transform: {} },
        { nodeFlags: ['--experimental-vm-modules'] },
      ),
    'under Vitest': () => project.vitest(SPECS, { globals: true }),
  };
}
