import { readFileSync } from 'node:fs';
import test from 'ava';
import { createValidator } from '../../dist/index.js';
import { checkerFor, documentWith, observation, uuid } from '../support/validation.js';

/** A document under a server's URLs, whose section refers to its Observation in the given way. */
function served(reference, ...observations) {
  const document = documentWith(
    { id: '1', subject: { reference: 'Patient/p' }, section: [{ section: [{ entry: [{ reference }] }] }] },
    ...(observations.length > 0 ? observations : [observation({ id: 'o' })]),
  );
  document.entry[1].resource.id = 'p';
  for (const entry of document.entry)
    entry.fullUrl = `http://h/${entry.resource.resourceType}/${entry.resource.id}`;
  return document;
}
const AT = 'Bundle.entry[0].resource.section[0].section[0].entry[0]';

test("a reference is absolute, or relative to its own entry's base", async (t) => {
  const check = await checkerFor(t);
  t.deepEqual(check(served('Observation/o')).errors, []);
  t.deepEqual(check(served('http://h/Observation/o')).errors, []);
  t.true(check(served('http://other/Observation/o')).errors.includes(`reference-unresolved ${AT}`));
});

test('under a urn:uuid a relative reference reaches nothing, and the message names the near miss', async (t) => {
  const check = await checkerFor(t);
  const { issues } = check(
    documentWith({ section: [{ entry: [{ reference: 'Observation/bp-1' }] }] }, observation({ id: 'bp-1' })),
  );
  t.is(
    issues.find(({ rule }) => rule === 'reference-unresolved').message,
    `"Observation/bp-1" is not in this document. The nearest entry is "${uuid(2)}" (Observation, id "bp-1"); a relative reference cannot match a urn:uuid, so use the full URL.`,
  );
});

test('versions of one resource are told apart', async (t) => {
  const check = await checkerFor(t);
  const version = (versionId, more) => observation({ id: 'o', meta: { versionId }, ...more });
  const both = [version('1'), version('2', { derivedFrom: [{ reference: 'Observation/o/_history/1' }] })];
  t.deepEqual(check(served('Observation/o/_history/2', ...both)).errors, []);
  t.true(check(served('Observation/o', ...both)).errors.includes(`reference-ambiguous ${AT}`));
  t.true(check(served('Observation/o/_history/3', ...both)).errors.includes(`reference-unresolved ${AT}`));
  t.deepEqual(
    check(served('Observation/o/_history/1', version('1'), version('1'))).errors.at(-1),
    'entry-url-repeated Bundle.entry[3]',
  );
});

test('a missing target is a warning below the Composition, and for the document that it replaces', async (t) => {
  const check = await checkerFor(t);
  const relatesTo = [{ code: 'replaces', targetReference: { reference: uuid(8) } }];
  const document = documentWith(
    { relatesTo, section: [{ entry: [{ reference: uuid(2) }] }] },
    observation({ subject: { reference: uuid(7) } }),
  );
  t.like(check(document), {
    valid: true,
    warnings: [
      'reference-outside Bundle.entry[0].resource.relatesTo[0].target.ofType(Reference)',
      'reference-outside Bundle.entry[2].resource.subject',
    ],
  });
});

test("the target's type is one that the element allows and that the reference states", async (t) => {
  const check = await checkerFor(t);
  t.deepEqual(check(documentWith({ custodian: { reference: uuid(1) } })).errors, [
    'reference-type Bundle.entry[0].resource.custodian',
  ]);
  t.deepEqual(check(documentWith({ subject: { reference: uuid(1), type: 'Group' } })).errors, [
    'reference-type Bundle.entry[0].resource.subject',
  ]);
});

test('a type that only the URL suggests is an error in a document, and a warning elsewhere', async (t) => {
  const check = await checkerFor(t);
  const wrong = observation({ subject: { reference: 'Medication/m' } });
  t.like(check(wrong), { valid: true, warnings: ['reference-type Observation.subject'] });
  t.deepEqual(check(documentWith({ section: [{ entry: [{ reference: uuid(2) }] }] }, wrong)).errors, [
    'reference-type Bundle.entry[2].resource.subject',
  ]);
});

test('a conditional reference is a well-formed search', async (t) => {
  const check = await checkerFor(t);
  const errors = (reference) => check(observation({ subject: { reference } })).errors;
  t.deepEqual(
    [errors('Patient?identifier=a|1&active=true'), errors('Patient?identifier')],
    [[], ['reference-format Observation.subject']],
  );
});

test('a local reference names a contained resource', async (t) => {
  const check = await checkerFor(t);
  t.deepEqual(check(observation({ subject: { reference: '#p' } })).errors, [
    'reference-contained Observation.subject',
  ]);
});

test("in DSTU1, an entry's id that names another type than it holds is a warning", async (t) => {
  const feed = readFileSync('profiles/dstu1/examples/lab-report.xml', 'utf8');
  const [, id] = /<id>([^<]+)<\/id>(?:(?!<\/entry>)[^])*<Observation/.exec(
    feed.slice(feed.indexOf('<entry>')),
  );
  const validator = await createValidator({ release: 'dstu1' });
  const { valid, issues } = validator.validate(feed.replaceAll(id, 'http://h/DiagnosticReport/1'));
  t.true(valid);
  t.is(issues.find(({ rule }) => rule === 'reference-type').severity, 'warning');
});

test('a canonical URL names a resource of an allowed type, and a contained one that is there', async (t) => {
  const check = await checkerFor(t);
  const plan = { resourceType: 'CarePlan', status: 'active', intent: 'plan', subject: { display: 'x' } };
  const errorsOf = (url, contained) => check({ ...plan, contained, instantiatesCanonical: [url] }).errors;
  const at = 'CarePlan.instantiatesCanonical[0]';
  t.deepEqual(errorsOf('#q', [{ resourceType: 'Questionnaire', id: 'q', status: 'draft' }]), []);
  t.deepEqual(errorsOf('http://h/PlanDefinition/1'), []);
  t.deepEqual(errorsOf('#q'), [`reference-contained ${at}`]);
  t.deepEqual(errorsOf('#q', [{ resourceType: 'Patient', id: 'q' }]), [`reference-type ${at}`]);
  t.deepEqual(errorsOf('http://hl7.org/fhir/ValueSet/administrative-gender'), [`reference-type ${at}`]);
});
