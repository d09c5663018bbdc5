// Follows the manual as a reader would: its config files as they are printed, then its examples.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { PAGE_SPECS, root } from './project.mjs';

const PRIVATE_PAGE = 'docs/private-methods.md';
const PRIVATE_SPEC = `${PAGE_SPECS}/private-methods.test.ts`;

/** Writes the page's block that starts with this file name, and runs Node with `args`. */
function withConfig(project, page, name, args) {
  return () => {
    const blocks = readFileSync(join(root, page), 'utf8').split('```');
    const block = blocks.find((each) => each.startsWith(`js\n// ${name}\n`));
    assert.ok(block, `${page} shows no ${name}`);
    project.write(name, block.slice('js\n'.length));
    return project.runNode(args);
  };
}

export const manualChecks = {
  jest(project, compiler) {
    const jest = ['--experimental-vm-modules', 'node_modules/jest/bin/jest.js'];
    const run = (page, spec) => withConfig(project, page, 'jest.config.js', [...jest, spec]);
    return {
      "the README's config": run('README.md', 'main.test.mjs'),
      'the config for #private methods': run(PRIVATE_PAGE, PRIVATE_SPEC),
      "the manual's code compiles"() {
        const compilerOptions = {
          strict: true,
          noEmit: true,
          skipLibCheck: true,
          target: 'ES2022',
          module: 'nodenext',
          types: ['jest'],
        };
        project.write('manual.json', { compilerOptions, include: ['examples', PAGE_SPECS] });
        return project.runNode([compiler, '-p', 'manual.json']);
      },
    };
  },
  vitest(project) {
    const vitest = ['node_modules/vitest/vitest.mjs', 'run', '--globals'];
    const run = (page, spec) => withConfig(project, page, 'vitest.config.mjs', [...vitest, spec]);
    return {
      "the README's config": run('README.md', `${PAGE_SPECS}/README.test.ts`),
      'the config for #private methods': run(PRIVATE_PAGE, PRIVATE_SPEC),
    };
  },
};
