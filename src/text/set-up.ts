import { misuse } from './misuse';

// What to tell a user whose config has not reached the running test.

/** Under this key the Vite plugin tells each project's tests that it is in the config. */
export const PLUGIN_KEY = 'partial-spy';

/** The files that Jest has asked our transformer about with `functions` on, kept outside the sandbox. */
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

/** How each runner is set up with the transform, and those options of it. */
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

/** Ends a sentence, if Vitest lets no plugin see the files. */
export function skippedTransformAdvice(): string | undefined {
  return vitestWorker()?.config?.experimental?.viteModuleRunner === false
    ? 'remove viteModuleRunner: false from the config: with it, Vitest runs no transform.'
    : undefined;
}
