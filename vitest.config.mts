import { privateMethods } from 'partial-spy/vite';
import { defineConfig } from 'vitest/config';

// The specs import 'partial-spy', which is this package's own dist/: they test what is shipped.
export default defineConfig({
  plugins: [privateMethods({ nodeModules: ['lru-cache', 'minimatch', 'quick-lru'] })],
  test: {
    include: ['{__tests__,examples}/**/*.test.ts'],
    setupFiles: ['./dist/vitest.mjs'],
    globals: true,
  },
});
