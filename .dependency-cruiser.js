/** A layer may import those before it, never those after it. */
const LAYERS = [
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

/** Profiles are recursive: a slice, an extension or an invariant's `conformsTo()` applies another profile. */
const PROFILE_RECURSION = '^src/validation/(profiles/|invariants\\.ts$)';

export default {
  forbidden: [
    ...LAYERS.map((layer, position) => ({
      name: 'layer-order',
      severity: 'error',
      from: { path: `^src/${layer}/` },
      to: { path: ['^src/index\\.ts$', ...LAYERS.slice(position + 1).map((later) => `^src/${later}/`)] },
    })),
    {
      name: 'no-import-circle',
      severity: 'error',
      from: { pathNot: PROFILE_RECURSION },
      to: { circular: true },
    },
  ],
  options: { includeOnly: '^src/', tsPreCompilationDeps: true },
};
