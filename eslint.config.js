import js from '@eslint/js';
import globals from 'globals';
import tseslint from 'typescript-eslint';

// A layer may import those before it, never those after it.
const layers = [
  'fhir',
  'validation',
  'document',
  'search',
  'store',
  'config',
  'mailbox',
  'http',
  'ui',
  'app',
  'cli',
];

const importDirection = layers.map((layer, position) => ({
  files: [`src/${layer}/**/*.ts`],
  rules: {
    'no-restricted-imports': [
      'error',
      {
        patterns: [
          {
            regex: `^(\\.\\./)+(${[...layers.slice(position + 1).map((later) => `${later}/`), 'index\\.js$'].join('|')})`,
            message: `src/${layer} may import only the layers before it: ${layers.join(' < ')}.`,
          },
        ],
      },
    ],
  },
}));

export default tseslint.config(
  { ignores: ['dist', 'definitions', '.cache'] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node } },
  {
    files: ['src/**/*.ts'],
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      'no-restricted-syntax': [
        'error',
        { selector: 'PrivateIdentifier', message: 'Mark a member with the keyword `private`.' },
      ],
    },
  },
  importDirection,
);
