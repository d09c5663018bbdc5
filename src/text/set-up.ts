import { misuse } from './misuse';

// What to tell a user whose config has not reached the running test.

/**
 * The Vite plugin provides a value under this key, so that each project's tests can tell that it is
 * in the config.
 */
export const PLUGIN_KEY = 'partial-spy';

/**
 * The key of a global outside Jest's sandbox. It holds the files that Jest has asked our
 * transformer about while `functions` was on.
 */
export const SEEN_BY_JEST = Symbol.for('partial-spy:seen-with-functions');

interface VitestWorker {
  readonly providedContext?: { readonly [PLUGIN_KEY]?: { readonly hasFunctions: boolean } };
  readonly config?: {
    readonly name?: string;
    readonly experimental?: { readonly viteModuleRunner?: boolean };
  };
}

function vitestWorker(): VitestWorker | undefined {
  return (globalThis as { __vitest_worker__?: VitestWorker }).__vitest_worker__;
}

const NOT_REACHED =
  'The settings of the root config do not reach this project. Give the project extends: true, or add the plugin to its own config.';

/** The config line for each runner that turns the transform on with those options. */
export function configLines(options: string): string {
  return (
    `  Jest:   module.exports = withPartialSpy(config${options && `, ${options}`}), imported from 'partial-spy/jest'\n` +
    `  Vitest: plugins: [partialSpy(${options})], imported from 'partial-spy/vite'`
  );
}

export function missingSetUp(): TypeError {
  const { providedContext, config } = vitestWorker() ?? {};
  if (providedContext?.[PLUGIN_KEY])
    return misuse(
      'the set-up file has not run, though partialSpy() is in the config.',
      NOT_REACHED,
    );
  return misuse(
    'the set-up file has not run. Add it to the config of your runner:',
    "  Jest:   setupFiles: ['partial-spy/setup']\n  Vitest: test: { setupFiles: ['partial-spy/vitest'] }" +
      (config?.name
        ? '\nEach project needs it. If the root config has it, give the project extends: true.'
        : ''),
  );
}

/** Whether the Vite plugin is in the config with `functions` on. */
export function hasPluginWithFunctions(): boolean {
  return vitestWorker()?.providedContext?.[PLUGIN_KEY]?.hasFunctions ?? false;
}

/** The remedy, as the end of a sentence, if Vitest is configured to run no plugin on the files. */
export function skippedTransformAdvice(): string | undefined {
  return vitestWorker()?.config?.experimental?.viteModuleRunner === false
    ? 'remove viteModuleRunner: false from the config: with it, Vitest runs no transform.'
    : undefined;
}
