import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { decode } from '../../../../dist/fhir/formats/decode.js';
import { DEFAULT_READ_LIMITS as limits } from '../../../../dist/fhir/formats/limits.js';
import { read } from '../../../../dist/fhir/formats/read.js';
import { getRelease } from '../../../../dist/fhir/releases/releases.js';
import { corpus, corpusTest } from '../../../support/corpus.js';
import { compileConstraint as compile, constraintsOf } from '../../../support/dstu1.js';

const dstu1 = getRelease('dstu1');

corpusTest("DSTU1's invariants hold on HL7's examples, in both formats", (t) => {
  const folder = join(corpus, 'dstu1/examples');
  const reporter = { report() {} };
  const tests = new Map();
  const broken = new Set();
  for (const file of readdirSync(folder)) {
    const nodes = [
      read(decode(readFileSync(join(folder, file)), { limits }, reporter), dstu1, reporter, limits),
    ];
    for (const node of nodes) {
      for (const constraint of [node.type, node.element].flatMap(constraintsOf)) {
        if (!tests.has(constraint)) tests.set(constraint, compile(constraint));
        if (!tests.get(constraint)(node, {})) broken.add(`${file} ${constraint.key}`);
      }
      nodes.push(...node.groups.flat());
    }
  }
  t.true(tests.size > 40);
  t.deepEqual([...broken], []);
});
