import test from 'ava';
import { runCli, scratchFolder } from '../../support/cli.js';
import { convert, profileUrl } from '../../support/documents.js';
import { startServer } from '../../support/server.js';
import { sharedServer } from '../../support/shared-server.js';

const MAILBOX = 'http://hl7.org/fhir/documents/mailbox';
const server = sharedServer(test);

const earlySender = (profile) => ({
  resourceType: 'Conformance',
  format: ['application/xml+fhir'],
  rest: [
    {
      mode: 'client',
      resource: [
        {
          type: 'DiagnosticReport',
          operation: [{ code: 'search-type' }],
          searchParam: [{ name: 'status', type: 'token' }],
        },
      ],
      documentMailbox: [MAILBOX],
    },
  ],
  document: [{ mode: 'producer', profile: { reference: profile } }],
});

const laterSender = (resource, more) => ({
  resourceType: 'CapabilityStatement',
  fhirVersion: '5.0.0',
  format: ['json'],
  rest: [{ mode: 'client', resource: [{ type: 'Bundle', ...resource }] }],
  document: [{ mode: 'producer', profile: profileUrl('r5', 'lab-report') }],
  ...more,
});

async function compare(t, requirements, offer) {
  const written = (value) => (typeof value === 'string' ? value : JSON.stringify(value));
  const isUrl = typeof offer === 'string';
  const cwd = scratchFolder(t, { needs: written(requirements), offer: written(offer) });
  const result = await runCli(['compare', 'needs', isUrl ? offer : 'offer'], { cwd });
  const lines = result.stdout.split('\n').map((line) => line.replaceAll(/ +/g, ' '));
  return { ...result, lines, missing: lines.filter((line) => line.startsWith('missing')) };
}

test('lists each requirement, and exits 0 if a mailbox meets all', async (t) => {
  const profile = profileUrl('dstu1', 'lab-report');
  const { code, lines } = await compare(
    t,
    convert(earlySender(profile), 'dstu1', 'xml'),
    `${server.url}/metadata`,
  );
  t.is(code, 0);
  t.deepEqual(lines.filter(Boolean), [
    'met format application/xml+fhir',
    `met mailbox ${MAILBOX}`,
    `met document profile ${profile}`,
    'met resource DiagnosticReport',
    'met operation DiagnosticReport search-type',
    'met parameter DiagnosticReport status',
    '6 of 6 requirements are met.',
  ]);
});

test('a read-only server lacks the mailbox and its documents', async (t) => {
  const own = await startServer(t);
  await own.restart({ readOnly: true });
  const profile = profileUrl('dstu1', 'lab-report');
  t.like(await compare(t, earlySender(profile), own.url), {
    code: 1,
    missing: [`missing mailbox ${MAILBOX}`, `missing document profile ${profile}`],
  });
});

test('a server is asked for the release of the requirements', async (t) => {
  const needs = laterSender(
    {
      interaction: [{ code: 'create' }, { code: 'update' }],
      operation: [{ name: '$validate' }],
      searchParam: [{ name: 'colour' }],
    },
    { format: ['json', 'ttl'] },
  );
  t.like(await compare(t, needs, server.url), {
    code: 1,
    stderr: '',
    missing: ['missing format ttl', 'missing operation Bundle update', 'missing parameter Bundle colour'],
  });
  const other = await compare(t, laterSender(), `${server.url}/r4/metadata`);
  t.is(other.code, 1);
  t.regex(other.stderr, /written in R5, and the offer in R4/);
});

test("a resource's own profile is required too, unless it is HL7's definition of the type", async (t) => {
  const missing = async (needs) => (await compare(t, needs, server.url)).missing;
  t.deepEqual(await missing(laterSender({ profile: 'urn:other' })), ['missing profile urn:other']);
  t.deepEqual(await missing(laterSender({ profile: 'http://hl7.org/fhir/StructureDefinition/Bundle' })), []);
  const early = earlySender(profileUrl('dstu1', 'lab-report'));
  early.rest[0].resource = [
    { type: 'Composition', profile: { reference: profileUrl('dstu1', 'discharge-summary') } },
    { type: 'Patient', profile: { reference: 'urn:other' } },
  ];
  t.deepEqual(await missing(early), ['missing profile urn:other']);
});

test('what is less than SHALL does not fail the comparison', async (t) => {
  const extension = [
    { url: 'http://hl7.org/fhir/StructureDefinition/capabilitystatement-expectation', valueCode: 'MAY' },
  ];
  const { code, lines } = await compare(
    t,
    laterSender({ interaction: [{ extension, code: 'patch' }] }),
    server.url,
  );
  t.is(code, 0);
  t.true(lines.includes('optional operation Bundle patch'));
});

test('another sender is no offer, and nor is another version of a profile', async (t) => {
  t.is((await compare(t, laterSender(), laterSender())).missing.length, 2);
  const taking = (mode, version) =>
    laterSender({}, { rest: undefined, document: [{ mode, profile: `urn:p|${version}` }] });
  t.is((await compare(t, taking('producer', 1), taking('consumer', 1))).code, 0);
  t.deepEqual((await compare(t, taking('producer', 1), taking('consumer', 2))).missing, [
    'missing document profile urn:p|1 (the offer has 2)',
  ]);
});

test('exits 2 for what is no statement, and names an element that it passed over', async (t) => {
  for (const [needs, offer, message] of [
    [{ resourceType: 'Patient' }, server.url, /needs: .*Patient, not a Conformance/],
    ['{\n  "resourceType": Conformance', server.url, /needs:2:\d+: /],
    [laterSender(), `${server.url}/nowhere`, /answered 404/],
  ]) {
    const { code, stderr } = await compare(t, needs, offer);
    t.is(code, 2);
    t.regex(stderr, message);
  }
  t.regex(
    (await compare(t, laterSender({ interactions: [] }), server.url)).stderr,
    /not compared: .*interactions/,
  );
});
