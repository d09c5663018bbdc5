/** @jest-config-loader esbuild-register */
import type { Config } from 'jest';

// The specs import 'partial-spy', which is this package's own dist/: they test what is shipped.
const config: Config = {
  roots: ['<rootDir>/__tests__', '<rootDir>/examples'],
  testMatch: ['**/*.test.ts'],
  setupFiles: ['<rootDir>/dist/setup.js'],
  transform: {
    '\\.ts$': [
      '<rootDir>/dist/transform.js',
      { transformer: 'ts-jest', options: { tsconfig: '<rootDir>/__tests__/tsconfig.json' } },
    ],
  },
};

export default config;
