// Follows the manual as a reader would: its config files as they are printed, then its examples.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { PAGE_SPECS, root } from './project.mjs';

const TRANSFORM_PAGE = 'docs/transform.md';
const TRANSFORM_SPECS = ['getting-started', 'private-methods', 'modules', 'other-tools'].map(
  (page) => `${PAGE_SPECS}/${page}.test.ts`,
);

// It needs the libraries, so `npm run check:recipes` compiles it in the checkout.
const LIBRARY_SPEC = `${PAGE_SPECS}/libraries.test.ts`;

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
    const options = { esModuleInterop: true, target: 'ES2022' };
    project.write('tsconfig.json', { compilerOptions: options });
    const jest = ['--experimental-vm-modules', 'node_modules/jest/bin/jest.js'];
    const run = (page, ...specs) =>
      withConfig(project, page, 'jest.config.js', [...jest, ...specs]);
    return {
      "the README's config": run('README.md', `${PAGE_SPECS}/README.test.ts`),
      "the transform's config": run(TRANSFORM_PAGE, ...TRANSFORM_SPECS),
      "the manual's code compiles"() {
        const compilerOptions = {
          strict: true,
          noEmit: true,
          skipLibCheck: true,
          target: 'ES2022',
          module: 'nodenext',
          types: ['jest', 'node'],
        };
        project.write('manual.json', {
          compilerOptions,
          include: ['examples', PAGE_SPECS],
          exclude: [LIBRARY_SPEC],
        });
        return project.runNode([compiler, '-p', 'manual.json']);
      },
    };
  },
  vitest(project) {
    const vitest = ['node_modules/vitest/vitest.mjs', 'run', '--globals'];
    const run = (page, ...specs) =>
      withConfig(project, page, 'vitest.config.mjs', [...vitest, ...specs]);
    return {
      "the README's config": run('README.md', `${PAGE_SPECS}/README.test.ts`),
      "the transform's config": run(TRANSFORM_PAGE, ...TRANSFORM_SPECS),
    };
  },
};
