import test from 'ava';
import { resourcesIn } from '../support/documents.js';
import { listedIn, reportWith } from '../support/presented.js';
import { startServer } from '../support/server.js';

const NORMAL = { system: 'http://terminology.hl7.org/CodeSystem/v3-ObservationInterpretation', code: 'N' };

test('a result is critical by its code in any system, or by the word', async (t) => {
  const server = await startServer(t);
  const send = (interpretation) => {
    const document = reportWith();
    resourcesIn(document, 'Observation')[0].interpretation = [interpretation];
    return server.send(document);
  };
  const critical = [];
  for (const interpretation of [
    { coding: [{ code: 'HH' }] },
    { coding: [{ system: 'urn:oid:2.16.840.1.113883.5.83', code: 'LL' }] },
    { coding: [NORMAL, { system: 'https://lab.example/flags', code: 'PANIC' }] },
    { text: 'Critical, phoned' },
  ])
    critical.unshift(await send(interpretation));
  for (const text of ['Not critical', 'Non-critical', 'Hispanic range']) await send({ text });
  t.deepEqual(listedIn((await server.get('/ui?flagged=critical')).text), critical);
});
