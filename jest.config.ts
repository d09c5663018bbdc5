/** @jest-config-loader esbuild-register */
import type { Config } from 'jest';

// Published packages whose functions, or whose #private methods, the specs spy on.
const SOME_FILES = [
  '{examples,__tests__/attach/modules/{shop,transformed}}/**',
  '__tests__/docs/pages/{README,getting-started,modules,other-tools,libraries}.test.ts',
];
const nodeModules = ['lru-cache', 'quick-lru', 'marked', 'immer', 'ramda', 'minimatch'];

// The specs import 'partial-spy', which is this package's own dist/: they test what is shipped.
export const configWith = (functions: true | string[]): Config => ({
  roots: ['<rootDir>/__tests__', '<rootDir>/examples'],
  testMatch: ['**/*.test.ts'],
  setupFiles: ['<rootDir>/dist/setup.js'],
  transformIgnorePatterns: [`/node_modules/(?!(${nodeModules.join('|')})/)`],
  transform: {
    '/node_modules/.+\\.js$': [
      '<rootDir>/dist/transform.js',
      {
        transformer: 'babel-jest',
        nodeModules,
        functions,
        options: { presets: [['@babel/preset-env', { targets: { node: 'current' } }]] },
      },
    ],
    '\\.ts$': [
      '<rootDir>/dist/transform.js',
      {
        transformer: 'ts-jest',
        functions,
        options: { tsconfig: '<rootDir>/__tests__/tsconfig.json' },
      },
    ],
  },
});

export default configWith(SOME_FILES);
