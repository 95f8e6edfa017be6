import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { idOf, idsOf } from '../../support/client.js';
import { corpus, corpusTest } from '../../support/corpus.js';
import { compositionOf } from '../../support/documents.js';
import { hl7Package } from '../../support/hl7.js';
import { startServer } from '../../support/server.js';

const IPS = 'http://hl7.org/fhir/uv/ips/StructureDefinition/Bundle-uv-ips';

corpusTest("HL7's DSTU1 discharge summary is one document in both formats", async (t) => {
  const server = await startServer(t);
  const [xml, json] = ['xml', 'json'].map((format) =>
    readFileSync(join(corpus, `dstu1/documents/discharge-summary.${format}`)),
  );
  const id = await server.send(xml);
  t.is(await server.send(json), id);
  t.deepEqual((await server.get(`/Document/${id}`)).bytes, xml);
});

test("the IPS guide's examples are taken, found by their profile, and kept over a restart", async (t) => {
  const { tarball, folder } = await hl7Package('hl7.fhir.uv.ips');
  const server = await startServer(t, { profiles: [tarball], workers: 1 });
  const examples = join(folder, 'example');
  const kept = new Map();
  const statuses = {};
  for (const name of readdirSync(examples)
    .filter((file) => file.startsWith('Bundle-'))
    .sort()) {
    const bytes = readFileSync(join(examples, name));
    const response = await server.post('/Mailbox', bytes);
    statuses[name] = response.status;
    if (response.status === 204) kept.set(idOf(response), bytes);
  }
  t.deepEqual(statuses, {
    'Bundle-IPS-examples-Bundle-01.json': 204,
    // It has the identifier of the one before.
    'Bundle-IPS-examples-Bundle-with-immunization.json': 409,
    'Bundle-bundle-ips-all-sections.json': 204,
    'Bundle-bundle-minimal.json': 204,
    'Bundle-bundle-no-info-required-sections.json': 204,
  });

  const lacking = JSON.parse([...kept.values()][0]);
  const composition = compositionOf(lacking);
  composition.section = composition.section.filter(({ code }) => code.coding[0].code !== '48765-2');
  lacking.identifier.value = 'without-allergies';
  const refusal = await server.post('/Mailbox', JSON.stringify(lacking, null, 2));
  t.is(refusal.status, 422);
  t.true(
    refusal.issues.some(
      ({ severity, path, line, column }) =>
        severity === 'error' && path.startsWith('Bundle.entry[0].resource') && line > 1 && column > 1,
    ),
  );

  await server.restart();
  t.deepEqual(idsOf((await server.get(`/Document?_profile=${IPS}`)).json).reverse(), [...kept.keys()]);
  for (const [id, bytes] of kept) t.deepEqual((await server.get(`/Document/${id}`)).bytes, bytes);
  t.true((await server.get('/metadata')).json.document.some(({ profile }) => profile.reference === IPS));
});
