// node scripts/store-fixture.js FOLDER: writes a store and an archive in today's formats, and what they hold.
// A fixture that has been released is never replaced; a new format gets a new folder.
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { WINDOW } from '../dist/store/level/layout.js';
import { convert, enteredInError, freshDocument, RELEASES, resourcesIn } from '../test/support/documents.js';
import { cda, documentsIn, pdf, publication, submission } from '../test/support/mhd.js';
import { openServer } from '../test/support/server.js';

const [folder] = process.argv.slice(2);
if (!folder || existsSync(folder)) {
  console.error('Name a folder that does not exist yet, such as test/fixtures/store-2.');
  process.exit(2);
}
const storage = join(folder, 'storage');
mkdirSync(storage, { recursive: true });
const server = await openServer({ storage, acceptMedia: '*/*', rules: { 'document-id-reused': 'warning' } });
const documents = [];
const erased = [];

const sha256 = (bytes) => createHash('sha256').update(bytes).digest('hex');

async function keep(release, document, { format = 'json', lifecycle = 'current' } = {}) {
  const bytes = Buffer.from(convert(document, release, format));
  const id = await server.send(bytes, release);
  documents.push({ id, release, lifecycle, sha256: sha256(bytes) });
}

for (const release of RELEASES) {
  const revision = (date, status) => freshDocument(release, 'lab-report', { series: release, date, status });
  await keep(release, revision('2030-01-01'), { format: 'xml', lifecycle: 'superseded' });
  await keep(release, revision('2030-01-02'));
}
await keep('r4', freshDocument('r4', 'document', { status: enteredInError('r4') }), {
  lifecycle: 'retracted',
});
const [first, reusing] = [freshDocument('r4'), freshDocument('r4')];
await keep('r4', first);
await keep('r4', { ...reusing, identifier: first.identifier });

// A transaction of which one file is erased, and a file that is sent again with other metadata.
const contents = [pdf(), Buffer.from(cda()), pdf()];
const publications = contents.map((bytes, at) =>
  publication(bytes, { subject: undefined, contentType: at === 1 ? 'text/xml' : undefined }),
);
const ids = documentsIn(await server.post('/r4', submission(publications)));
await server.post('/r4/DocumentReference', { ...publications[0], status: 'entered-in-error' });
erased.push(ids.pop());
await server.request('DELETE', `/Bundle/${erased[0]}`);
const files = [];
for (const [at, id] of ids.entries()) {
  const envelope = sha256((await server.get(`/ui/Document/${id}/envelope`)).bytes);
  files.push({
    id,
    sha256: sha256(contents[at]),
    envelope,
    status: at === 0 ? 'entered-in-error' : 'current',
  });
}

// Tombstones are the smallest way to fill a window, so that some postings are in blocks and some are not.
while (documents.length + files.length + erased.length < WINDOW) {
  erased.push(await server.send(freshDocument('r4')));
  await server.request('DELETE', `/Bundle/${erased.at(-1)}`);
}
await keep('r5', freshDocument('r5', 'discharge-summary'));
writeFileSync(join(folder, 'archive.tar.gz'), gzipSync((await server.get('/$archive')).bytes, { level: 9 }));
const archived = documents.length;

// Just over one chunk when packed.
const large = freshDocument('r4', 'lab-report');
const data = createHash('shake256', { outputLength: 265_000 }).digest('base64');
resourcesIn(large, 'DiagnosticReport')[0].presentedForm = [{ contentType: 'application/octet-stream', data }];
await keep('r4', large);
await server.close();

for (const name of ['LOCK', 'LOG', 'LOG.old']) rmSync(join(storage, name), { force: true });
const held = { documents, files, archived, erased: [erased[0], erased.at(-1)] };
writeFileSync(join(folder, 'contents.json'), `${JSON.stringify(held, null, 2)}\n`);
