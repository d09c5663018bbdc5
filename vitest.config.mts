import { partialSpy } from 'partial-spy/vite';
import { defineConfig } from 'vitest/config';

// Published packages whose functions, or whose #private methods, the specs spy on.
const nodeModules = ['lru-cache', 'quick-lru', 'marked', 'immer', 'ramda', 'minimatch'];
const SOME_FILES = [
  '{examples,__tests__/attach/modules/{shop,transformed}}/**',
  '__tests__/docs/pages/{README,getting-started,modules,other-tools,libraries}.test.ts',
];

// The specs import 'partial-spy', which is this package's own dist/: they test what is shipped.
// With `--mode functions` they run as the README tells users to run theirs.
export default defineConfig(({ mode }) => ({
  plugins: [partialSpy({ nodeModules, functions: mode === 'functions' || SOME_FILES })],
  test: {
    include: ['{__tests__,examples}/**/*.test.ts'],
    globals: true,
    env: { ALL_FUNCTIONS: mode === 'functions' ? '1' : '' },
  },
}));
