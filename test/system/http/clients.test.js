import { createRequire } from 'node:module';
import test from 'ava';
import { Client } from 'fhir-kit-client';
import { freshDocument, profileUrl } from '../../support/documents.js';
import { startServer } from '../../support/server.js';

const smart = createRequire(import.meta.url)('fhirclient');
const BASES = { '': 'r4', '/r5': 'r5' };

for (const [base, release] of Object.entries(BASES)) {
  const reports = () => Array.from({ length: 5 }, () => freshDocument(release, 'lab-report'));
  const _profile = profileUrl(release, 'lab-report');

  test(`fhir-kit-client creates, reads, searches and pages at "${base}/"`, async (t) => {
    const client = new Client({ baseUrl: (await startServer(t)).url + base });
    t.is((await client.capabilityStatement()).resourceType, 'CapabilityStatement');
    const ids = [];
    for (const body of reports()) ids.unshift((await client.create({ resourceType: 'Bundle', body })).id);
    t.like(await client.read({ resourceType: 'Bundle', id: ids[0] }), { id: ids[0], type: 'document' });

    for (const postSearch of [false, true]) {
      const found = [];
      let bundle = await client.search({
        resourceType: 'Bundle',
        searchParams: { _profile, _count: 2 },
        options: { postSearch },
      });
      for (; bundle; bundle = await client.nextPage({ bundle }))
        found.push(...bundle.entry.map(({ resource }) => resource.id));
      t.deepEqual(found, ids);
    }
    const [{ resource: report }] = (await client.search({ resourceType: 'DiagnosticReport' })).entry;
    t.is((await client.resolve({ reference: report.subject.reference })).resourceType, 'Patient');
  });

  test(`fhirclient creates, reads, searches and pages at "${base}/"`, async (t) => {
    const client = smart({}, {}).client((await startServer(t)).url + base);
    const ids = [];
    for (const document of reports()) ids.unshift((await client.create(document)).id);
    t.like(await client.request(`Bundle/${ids[0]}`), { id: ids[0], type: 'document' });
    const found = await client.request(`Bundle?_profile=${_profile}&_count=2`, { pageLimit: 0, flat: true });
    t.deepEqual(
      found.map(({ id }) => id),
      ids,
    );
  });
}
