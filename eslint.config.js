import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import ts from 'typescript-eslint';

// Folders of src/, lowest first. A folder imports from its own layer and those before it.
const layers = [
  ['text', 'client'],
  ['config'],
  ['store', 'pki'],
  ['events'],
  ['sessions'],
  ['accounts'],
  ['http'],
  ['fhir', 'login', 'api', 'webhooks'],
  ['qa', 'doctor'],
  ['sandbox'],
  ['cli'],
];

const importsPointDown = layers.slice(0, -1).map((folders, index) => ({
  files: folders.map((folder) => `src/${folder}/**`),
  rules: {
    'no-restricted-imports': [
      'error',
      {
        patterns: [
          {
            regex: `^(\\.\\./)+(${layers
              .slice(index + 1)
              .flat()
              .join('|')})/`,
            message: 'Imports point downward only: see docs/architecture.md.',
          },
        ],
      },
    ],
  },
}));

export default defineConfig(
  { ignores: ['dist', 'src/platform/store/generated'] },
  js.configs.recommended,
  ts.configs.recommended,
  { languageOptions: { globals: globals.node } },
  {
    files: ['src/**/*.ts'],
    extends: [ts.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      eqeqeq: 'error',
    },
  },
  importsPointDown,
);
