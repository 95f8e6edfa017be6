import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { loadSources } from '../../../../dist/fhir/packages/sources.js';
import { corpus, corpusTest } from '../../../support/corpus.js';

corpusTest("every profile source of HL7's validator cases loads under its case's release", async (t) => {
  const folder = join(corpus, 'validator-cases');
  const cases = JSON.parse(readFileSync(join(folder, 'cases.json'))).filter(({ load }) => load.length > 0);
  t.true(cases.length > 100);
  for (const { name, load, release } of cases) {
    const files = load.map((file) => join(folder, 'files', file));
    const { resources } = await loadSources(files, { release, onlyRelease: true });
    t.deepEqual(
      new Set(resources.map((it) => `${it.release} ${it.file}`)),
      new Set(files.map((file) => `${release} ${file}`)),
      name,
    );
  }
});
