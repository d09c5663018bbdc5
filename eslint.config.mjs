import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import tseslint from 'typescript-eslint';
import { noImportCircle } from './scripts/no-import-circle.mjs';

// A folder of src/ may import only from those before it.
const LAYERS = ['language', 'text', 'core', 'attach', 'verify', 'stubs', 'runners', 'transform'];

export default defineConfig(
  { ignores: ['dist', 'coverage', '__tests__/docs/pages'] },
  js.configs.recommended,
  tseslint.configs.recommended,
  { languageOptions: { globals: { ...globals.node, ...globals.jest, vi: 'readonly' } } },
  {
    files: ['src/**', 'setup.ts'],
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    plugins: { layout: { rules: { 'no-import-circle': noImportCircle } } },
    rules: {
      'layout/no-import-circle': 'error',
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      // Taking methods off their objects, to call them on others, is what this package does.
      '@typescript-eslint/unbound-method': 'off',
    },
  },
  LAYERS.slice(0, -1).map((layer, index) => ({
    files: [`src/${layer}/**`],
    rules: {
      'no-restricted-imports': [
        'error',
        { patterns: [{ regex: `^(\\.\\./)+(${LAYERS.slice(index + 1).join('|')})/` }] },
      ],
    },
  })),
  {
    ignores: ['src/**', 'setup.ts'],
    rules: {
      '@typescript-eslint/no-explicit-any': 'off',
      '@typescript-eslint/no-require-imports': 'off',
      '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_' }],
    },
  },
);
