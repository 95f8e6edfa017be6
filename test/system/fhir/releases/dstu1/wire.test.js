import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { corpus, corpusTest } from '../../../../support/corpus.js';
import { readInput } from '../../../../support/formats.js';

const dstu1 = (input) => readInput(input, { release: 'dstu1' });

corpusTest("HL7's XML and JSON say the same, and convert to each other", (t) => {
  const pairs = ['documents', 'examples'].flatMap((folder) =>
    readdirSync(join(corpus, 'dstu1', folder))
      .filter((name) => name.endsWith('.xml'))
      .map((name) => [name, join(corpus, 'dstu1', folder, name)]),
  );
  const differing = pairs.filter(([name, path]) => {
    const [xml, json] = [path, path.replace(/xml$/, 'json')].map((file) => dstu1(readFileSync(file)));
    t.deepEqual([...xml.issues, ...json.issues], [], name);
    t.is(dstu1(xml.as('json')).as('xml'), xml.as('xml'), name);
    t.deepEqual(JSON.parse(dstu1(json.as('xml')).as('json')), JSON.parse(json.as('json')), name);
    return xml.hash() !== json.hash();
  });
  // Its XML has the zone +00:00 where its JSON has -00:00.
  t.deepEqual(
    differing.map(([name]) => name),
    ['careplan-example-GPVisit.xml'],
  );
});
