import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import ts from 'typescript-eslint';

// The layers of src/, lowest first. Each imports from itself and from those before it.
const layers = ['client', 'platform', 'domain', 'partners', 'doors', 'gateway', 'tools', 'cli'];
const filesOf = (layer) => [`src/${layer}/**`, ...(layer === 'gateway' ? ['src/*.ts'] : [])];
const NETWORK = '^(fastify|@fastify/.*|undici|openid-client|fhir-kit-client|node:(https?|net|tls))$';

const importsPointDown = layers.slice(0, -1).map((layer, index) => {
  const above = `^(\\.\\.?/)+(${layers.slice(index + 1).join('|')}|index)(/|\\.js$)`;
  const upward = layer === 'client' ? '^\\.\\./' : above;
  const message = 'Imports point downward only: see docs/architecture.md.';
  const patterns = [
    { regex: upward, message },
    ...(layer === 'domain' ? [{ regex: NETWORK, message: 'The domain speaks no protocol.' }] : []),
  ];
  const lazy = `ImportExpression[source.value=/${upward.replaceAll('/', '\\x2f')}/]`;
  return {
    files: filesOf(layer),
    rules: {
      'no-restricted-imports': ['error', { patterns }],
      'no-restricted-syntax': ['error', { selector: lazy, message }],
      'no-restricted-globals': ['client', 'tools'].includes(layer)
        ? 'off'
        : ['error', { name: 'fetch', message: 'Call out through platform/outbound.' }],
    },
  };
});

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
      'no-restricted-properties': [
        'error',
        {
          object: 'URL',
          property: 'canParse',
          message: "Once optimised, Node 20's refuses a host with an accent. Use URL.parse.",
        },
      ],
    },
  },
  {
    files: ['src/**/*.ts'],
    ignores: ['src/platform/store/**'],
    rules: {
      'no-restricted-properties': [
        'error',
        ...['$queryRaw', '$queryRawUnsafe', '$executeRaw', '$executeRawUnsafe'].map((property) => ({
          property,
          message: "Use directOf(tx): only a write's plain SQL finds the tables of a PostgreSQL schema.",
        })),
      ],
    },
  },
  importsPointDown,
);
