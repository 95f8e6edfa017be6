import { createHash, randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { createValidator } from '../../../dist/index.js';
import { runCli, scratchFolder, startCli } from '../../support/cli.js';
import { clientOf } from '../../support/client.js';
import { corpus, corpusTest } from '../../support/corpus.js';
import { convert } from '../../support/documents.js';
import { labReport } from '../../support/guarded.js';
import {
  ANY_FILE,
  cda,
  documentsIn,
  found,
  generation,
  MHD,
  pdf,
  publication,
  publish,
  submission,
  xdsCodesIn,
} from '../../support/mhd.js';
import { startServer } from '../../support/server.js';

test('send takes the requests of MHD as files', async (t) => {
  const server = await startServer(t, ANY_FILE);
  const folder = scratchFolder(t, {
    'transaction.json': JSON.stringify(submission([publication(), publication()])),
    'transaction.xml': convert(submission(), 'r4', 'xml'),
    'publication.json': JSON.stringify(publication()),
    'publication.xml': convert(publication(), 'r4', 'xml'),
    'operation.json': JSON.stringify(generation(cda())),
    'bare.json': JSON.stringify(labReport()),
  });
  const { code, stdout } = await runCli(['send', folder, '--to', server.url]);
  t.is(code, 0, stdout);
  t.regex(stdout, /transaction\.json: accepted as DocumentReference\/\w+, DocumentReference\/\w+\n/);
  t.is((await found(server, 'DocumentReference')).length, 7);
  t.regex((await runCli(['send', folder, '--to', `${server.url}/r4/Mailbox`])).stdout, /6 already there/);
});

test('send --as mhd wraps FHIR and CDA documents, byte for byte, and says why it cannot wrap a PDF', async (t) => {
  const server = await startServer(t, ANY_FILE);
  const files = {
    'a.json': JSON.stringify(labReport()),
    'b.xml': convert(labReport(), 'r4', 'xml'),
    'c.xml': cda(),
  };
  const folder = scratchFolder(t, files);
  const send = (path) =>
    runCli(['send', path, '--to', server.url, '--as', 'mhd', '--source-id', '2.999.4', '--concurrency', '1']);
  const first = await send(folder);
  t.is(first.code, 0);
  t.notRegex(first.stdout, /ProvideBundle/);
  const ids = await found(server, 'DocumentReference');
  t.deepEqual(
    await Promise.all(ids.map(async (id) => (await server.get(`/Binary/${id}`)).text)),
    Object.values(files),
  );
  t.regex((await send(folder)).stdout, /3 already there/);
  t.is((await found(server, 'List?sourceId=urn:oid:2.999.4')).length, 3);
  const { code, stdout } = await send(join(scratchFolder(t, { 'd.pdf': pdf() }), 'd.pdf'));
  t.is(code, 1);
  t.regex(stdout, /needs a DocumentReference/);
});

test('a PDF of 40 MB goes in and out under a heap of 512 MB', async (t) => {
  const args = ['serve', '--port', '0', '--storage', scratchFolder(t), '--accept-media', 'application/pdf'];
  const { child, ended } = startCli(args, { env: { NODE_OPTIONS: '--max-old-space-size=512' } });
  t.teardown(() => child.kill('SIGKILL') && ended);
  const client = clientOf((await new Promise((resolve) => child.stdout.once('data', resolve))).trim());
  const bytes = Buffer.concat([pdf(), randomBytes(40 * 2 ** 20)]);
  const digest = (each) => createHash('sha256').update(each).digest('hex');
  const xml = convert(submission([publication(bytes), publication()]), 'r4', 'xml');
  const ids = [await publish(client, publication(bytes)), documentsIn(await client.post('/r4', xml))[0]];
  for (const path of [...ids.map((id) => `/Binary/${id}`), `/ui/Document/${ids[0]}/files/1`])
    t.is(digest((await client.get(path)).bytes), digest(bytes));
  t.is(
    digest(Buffer.from((await client.get(`/Binary/${ids[0]}?_format=json`)).json.data, 'base64')),
    digest(bytes),
  );
  t.is(digest((await client.get(`/ui/Document/${ids[1]}/envelope`)).bytes), digest(xml));
  t.is((await found(client, 'DocumentReference')).length, 3);
});

const exchange = (name) => join(corpus, 'exchange', name);
const PACKAGE = 'ihe.iti.mhd-4.2.3.tgz';

/** The status under strict intake and under tolerant, and a code or a word that a refusal must have. */
const ANSWERS = {
  'ihe-mhd-4.2.4/iti65-minimal.json': [200, 200],
  'ihe-mhd-4.2.4/iti65-minimal-no-subject.json': [200, 200],
  'ihe-mhd-4.2.4/iti65-comprehensive.json': [200, 200],
  'ihe-mhd-4.2.4/iti65-fhir-document.json': [200, 200],
  'ihe-mhd-4.2.4/iti65-two-documents.json': [400, 400, 'XDSRepositoryDuplicateUniqueIdInMessage'],
  'ihe-mhd-4.2.4/iti65-replace.json': [400, 400, 'attachment-size'],
  'ihe-mhd-4.2.4/iti65-folder-appends.json': [200, 200],
  'ihe-mhd-4.2.4/iti65-folder-update.json': [200, 200],
  'ihe-mhd-4.2.4/iti65-uncontained.json': [200, 200],
  'ihe-mhd-4.2.4/iti105-text.json': [201, 201],
  'ihe-mhd-4.2.4/iti106-fhir-document.json': [200, 200],
  'ihe-mhd-4.2.4/iti106-text-binary.json': [422, 422, 'payload-media-type'],
  'ihe-mhd-4.2.3/iti65-minimal.json': [400, 200, 'XDSRepositoryMetadataError'],
  'ihe-mhd-4.2.3/iti65-fhir-document.json': [200, 200],
  'ihe-mhd-4.2.3/iti65-replace.json': [400, 400, 'attachment-size'],
  'ehealthsuisse/iti65-pdf.json': [200, 200],
  'i4mi/iti65-cda.json': [200, 200],
  'i4mi/iti65-pdf-old-canonical.json': [400, 200, 'envelope-canonical'],
  'ch-elm/publish-gonorrhoea.json': [400, 400, 'element-unknown'],
  'ch-elm/publish-gonorrhoea.xml': [201, 201],
  'gematik/iti105-pdf.json': [201, 201],
  'gematik/bericht-bundle.json': [201, 201],
  'us-core/note-text.json': [201, 201],
  'us-core/note-ccda.json': [201, 201],
  'nist/iti65-minimal.xml': [400, 200, 'xml-order'],
  'nist/iti65-replace-no-patch.xml': [400, 200, 'xml-order'],
  'nist/iti65-missing-source-id.xml': [400, 400, 'has no sourceId'],
  'nist/iti65-missing-content-type.xml': [400, 400, 'has no contentType'],
  'nist/iti65-missing-document-reference.xml': [400, 400, 'The SubmissionSet lists'],
  'nist/iti65-mhd3-manifest.json': [400, 400, 'has no SubmissionSet'],
};

const pathOf = (name) =>
  `/r4${/iti106/.test(name) ? '/DocumentReference/$generate-metadata' : /iti65|bericht/.test(name) ? '' : '/DocumentReference'}`;

for (const [at, intake] of ['strict', 'tolerant'].entries()) {
  corpusTest(
    `real requests get their answers under ${intake} intake, and the answers meet MHD's profiles`,
    async (t) => {
      const server = await startServer(t, { ...ANY_FILE, intake });
      const validator = await createValidator({ profiles: [exchange(PACKAGE)] });
      const meets = (text, name, profile) => {
        const { issues } = validator.validate(
          text,
          profile && { profile: `${MHD}StructureDefinition/IHE.MHD.${profile}` },
        );
        t.deepEqual(
          issues.filter(({ severity }) => severity === 'error'),
          [],
          name,
        );
      };
      for (const [name, answers] of Object.entries(ANSWERS)) {
        const answer = await server.post(pathOf(name), readFileSync(exchange(name)));
        t.is(answer.status, answers[at], name);
        meets(answer.text, name);
        if (answer.status >= 400) {
          t.true(answer.text.includes(answers[2]) && xdsCodesIn(answer).length > 0, name);
          continue;
        }
        // These lack a unique id that MHD's profile takes, or came in no envelope.
        const isMhd = !/note-text|old-canonical|bericht/.test(name);
        for (const format of ['json', 'xml']) {
          meets(
            (await server.get(`/r4/DocumentReference?_format=${format}`)).text,
            name,
            isMhd ? 'FindDocumentReferencesResponseMessage' : undefined,
          );
          meets(
            (await server.get(`/r4/List?code=submissionset&_format=${format}`)).text,
            name,
            'FindDocumentListsResponseMessage',
          );
        }
        // IHE's examples share one identifier.
        const [id] = await found(server, 'DocumentReference');
        if (isMhd)
          meets((await server.get(`/r4/DocumentReference/${id}`)).text, name, 'Minimal.DocumentReference');
        await server.request('DELETE', `/r4/DocumentReference/${id}`);
      }
    },
  );
}

corpusTest('the published replacements supersede a stored document', async (t) => {
  const server = await startServer(t, { ...ANY_FILE, intake: 'tolerant' });
  const text = (name) => readFileSync(exchange(name), 'utf8');
  for (const [first, second] of [
    ['ihe-mhd-4.2.4/iti65-comprehensive.json', 'ihe-mhd-4.2.4/iti65-replace.json'],
    ['nist/iti65-minimal.xml', 'nist/iti65-replace-no-patch.xml'],
  ]) {
    const [id] = documentsIn(await server.post('/r4', text(first)));
    const request = text(second)
      .replace(/(?<=DocumentReference\/)(ex-documentreference|original)/g, id)
      .replace('"size": 24', '"size": 23')
      .replace(/50220.62012|88336.4/, '$&.1');
    t.is((await server.post('/r4', request)).status, 200);
    t.is((await server.get(`/r4/DocumentReference/${id}`)).json.status, 'superseded');
  }
});

corpusTest(
  "with MHD's package loaded, a request is checked against the profile that it claims",
  async (t) => {
    const server = await startServer(t, { ...ANY_FILE, profiles: exchange(PACKAGE) });
    const request = JSON.parse(readFileSync(exchange('ihe-mhd-4.2.3/iti65-fhir-document.json')));
    const lacking = structuredClone(request);
    delete lacking.entry[1].resource.category;
    t.true((await server.post('/r4', lacking)).errors.includes('profile-cardinality'));
    t.is((await server.post('/r4', request)).status, 200);
    t.is((await found(server, 'List?sourceId=urn:oid:1.2.3.4&designationType=225728007')).length, 1);
    const wrapped = await runCli(['send', '-', '--to', server.url, '--as', 'mhd'], {
      input: JSON.stringify(labReport()),
    });
    t.is(wrapped.code, 0, wrapped.stdout);
  },
);
