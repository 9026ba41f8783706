import { builtinModules } from 'node:module';
import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import typescript from 'typescript-eslint';

const INTO_A_PACKAGE = { regex: '/(src|dist)/', message: "Import a package's exports, as a stranger would." };

/** Lets a layer import only the named workspaces. */
function layer(folders, allowed, ...more) {
  const outward = {
    regex: `^(cardframe($|/)|@cardframe/(?!(${allowed.join('|')})($|/)))`,
    message: 'Imports point inward: cli, sdk, adapters and plugins, core.',
  };
  return {
    files: folders.map((folder) => `${folder}/src/**/*.{ts,cts}`),
    rules: { 'no-restricted-imports': ['error', { patterns: [outward, INTO_A_PACKAGE, ...more] }] },
  };
}

export default defineConfig(
  { ignores: ['**/dist/', 'test/bench/peers/', 'cli/template/'] },
  js.configs.recommended,
  {
    languageOptions: { globals: globals.node },
    rules: { eqeqeq: 'error', 'prefer-const': 'error' },
  },
  {
    files: ['**/test/**/*.js'],
    languageOptions: { globals: globals.mocha },
  },
  {
    files: ['**/*.{ts,cts}'],
    extends: [typescript.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true }],
      'max-lines': ['error', 300],
    },
  },
  layer(['core'], ['core'], {
    regex: `^(node:|(koffi|pcsclite|${builtinModules.join('|')})$)`,
    message: 'The core runs in a browser too.',
  }),
  layer(['adapters/*'], ['core', 'pcsc-common']),
  layer(['plugins/*'], ['core', 'pki']),
  layer(['sdk'], ['(?!cli|testing)[a-z-]+']),
  layer(['cli'], ['(?!core|pcsc-common)[a-z-]+']),
);
