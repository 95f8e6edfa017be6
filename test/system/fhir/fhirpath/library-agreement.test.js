import { isDeepStrictEqual } from 'node:util';
import test from 'ava';
import { getRelease } from '../../../../dist/fhir/releases/releases.js';
import { createComparison, ERROR, examplesOf, nodesUnder } from '../../../support/fhirpath-library.js';

const SAMPLE = process.env.TEST_ALL_EXAMPLES
  ? { perType: Infinity, maxBytes: 1_000_000 }
  : { perType: 12, maxBytes: 40_000 };

const libraryFails = (test) => (found) => found.theirs === ERROR && found.ours !== ERROR && test(found);

/** Every way in which the two differ on these examples, with the releases whose sample must show it. */
const KNOWN = [
  {
    reason: 'R4 uses `as` on collections. The reference validator allows it, and the library does not',
    releases: ['r4'],
    fits: libraryFails(({ expression }) => /\bas\b/.test(expression)),
  },
  {
    reason: 'que-7 says `Boolean` for `boolean`. The reference validator allows it, and the library does not',
    releases: ['r4'],
    fits: ({ key, ours }) => key === 'que-7' && ours[0] === true,
  },
  {
    reason: 'The library takes a canonical `as uri`; to FHIR, primitives are independent types in a cast',
    releases: ['r4', 'r5'],
    fits: ({ expression, ours }) => /^\(ConceptMap\.\w+ as uri\)$/.test(expression) && ours.length === 0,
  },
  {
    reason: 'The library gives patterns written for Java to JavaScript unchanged',
    releases: ['r4', 'r5'],
    fits: libraryFails(({ key }) => ['eld-16', 'eld-19', 'eld-20', 'exp-2'].includes(key)),
  },
  {
    reason: 'The library does not read a string in double quotes',
    releases: ['r5'],
    fits: libraryFails(({ key }) => key === 'eld-11'),
  },
  {
    reason: 'The library has no boundaries of a Quantity',
    releases: ['r5'],
    fits: libraryFails(({ key }) => key === 'rng-2'),
  },
  {
    reason: 'The library cannot start from a bare decimal',
    releases: ['r4', 'r5'],
    fits: libraryFails(({ node }) => node.type.name === 'decimal'),
  },
  {
    reason: 'htmlChecks() is true here, since narrative has rules of its own',
    releases: ['r4'],
    fits: ({ expression }) => expression === 'htmlChecks()',
  },
  {
    reason: 'In a union the library rounds decimals to 8 places, and so takes 1e-22 and 1e-245 for equal',
    releases: [],
    fits: ({ file, ours, theirs }) => file === 'Observation-decimal.json' && ours.length > theirs.length,
  },
  {
    reason: 'The library refuses a union of quantities when one has a comparator',
    releases: [],
    fits: libraryFails(({ ours }) => ours.some((item) => item.comparator)),
  },
];

function expressionsAt(node, release) {
  const invariants = [...node.type.constraints, ...(node.element?.constraints ?? [])];
  const parameters = node.type.kind === 'resource' ? release.catalog.searchParameters(node.type.name) : [];
  return [...invariants, ...parameters].filter(({ expression }) => expression);
}

for (const name of ['r4', 'r5']) {
  test(`invariants and search expressions agree with the library on HL7's ${name} examples`, async (t) => {
    const release = getRelease(name);
    const evaluators = createComparison(release);
    const seen = new Set();
    const unexplained = new Map();
    let count = 0;
    for await (const { file, root } of examplesOf(`hl7.fhir.${name}.examples`, release, SAMPLE)) {
      for (const node of nodesUnder(root)) {
        for (const { key, expression } of expressionsAt(node, release)) {
          const [ours, theirs] = [evaluators.ours(expression, node), evaluators.theirs(expression, node)];
          count++;
          if (isDeepStrictEqual(ours, theirs)) continue;
          const known = KNOWN.find(({ fits }) => fits({ file, node, key, expression, ours, theirs }));
          if (known) seen.add(known);
          else
            unexplained.set(
              expression,
              `${file} ${node.path}: ${JSON.stringify([ours, theirs]).slice(0, 200)}`,
            );
        }
      }
    }
    t.log(`${count} evaluations`);
    t.true(count > 20_000);
    t.deepEqual([...unexplained], []);
    t.deepEqual(
      KNOWN.filter((known) => known.releases.includes(name) && !seen.has(known)).map(({ reason }) => reason),
      [],
    );
  });
}
