import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { corpus, corpusTest } from '../../../support/corpus.js';
import { checkNarratives } from '../../../support/narrative.js';

corpusTest("no narrative in HL7's DSTU1 examples is refused", (t) => {
  const folder = join(corpus, 'dstu1', 'examples');
  for (const name of readdirSync(folder)) {
    const issues = checkNarratives(readFileSync(join(folder, name)), { release: 'dstu1' });
    t.deepEqual(
      issues.filter(({ severity }) => severity === 'error'),
      [],
      name,
    );
  }
});
