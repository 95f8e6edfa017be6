import test from 'ava';
import { createChecker, prepareChecker } from '../../dist/document/checker.js';
import { freshDocument } from '../support/documents.js';
import { checkerFor, documentWith, observation, patient, uuid } from '../support/validation.js';

const FAULTS = {
  'document-identifier Bundle': (document) => delete document.identifier.system,
  'document-timestamp Bundle': (document) => delete document.timestamp,
  'document-composition Bundle': (document) => document.entry.reverse(),
  'entry-url-missing Bundle.entry[0]': (document) => delete document.entry[0].fullUrl,
  'entry-url-form Bundle.entry[0]': (document) => (document.entry[0].fullUrl = 'Composition/1'),
  'entry-url-mismatch Bundle.entry[0]': (document) => (document.entry[0].fullUrl = 'http://h/Patient/1'),
  'entry-url-repeated Bundle.entry[2]': (document) => document.entry.push(document.entry[0]),
  'entry-empty Bundle.entry[2]': (document) => document.entry.push({ fullUrl: uuid(2) }),
  'entry-unreachable Bundle.entry[2]': (document) =>
    document.entry.push({ fullUrl: uuid(2), resource: patient() }),
  'stylesheet-missing Bundle.link[0].url': (document) =>
    (document.link = [{ relation: 'stylesheet', url: 'Binary/css' }]),
};

for (const [expected, spoil] of Object.entries(FAULTS)) {
  test(expected, async (t) => {
    const check = await checkerFor(t);
    const document = documentWith();
    t.deepEqual(check(document).errors, []);
    spoil(document);
    t.deepEqual(check(document).errors, [expected]);
  });
}

test('a Provenance, a stylesheet and an attachment belong to the document', async (t) => {
  const check = await checkerFor(t);
  const provenance = {
    resourceType: 'Provenance',
    target: [{ reference: uuid(0) }],
    recorded: '2024-01-01T00:00:00Z',
    agent: [{ who: { display: 'Test' } }],
  };
  const binary = (contentType) => ({ resourceType: 'Binary', contentType, data: 'QQ==' });
  const document = documentWith({}, provenance, binary('text/css'), binary('image/png'));
  document.link = [{ relation: 'stylesheet', url: uuid(3) }];
  document.entry[1].resource.photo = [{ url: uuid(4) }];
  t.like(check(document), { errors: [], warnings: [] });
});

test('an entry that only refers to the content is a warning', async (t) => {
  const check = await checkerFor(t);
  t.like(check(documentWith({}, observation({ subject: { reference: uuid(1) } }))), {
    errors: [],
    warnings: ['entry-reached-backwards Bundle.entry[2]'],
  });
});

test('what is not a document is told what it is, and what the address takes', async (t) => {
  const checker = createChecker(await prepareChecker());
  const refusal = (resource) => checker.check(Buffer.from(JSON.stringify(resource)), { expect: 'document' });
  for (const [resource, what] of [
    [patient(), 'a lone Patient resource'],
    [{ resourceType: 'Bundle', type: 'message' }, 'a message'],
    [{ resourceType: 'Bundle', type: 'transaction' }, 'a transaction'],
  ]) {
    const { failedAt, issues } = refusal(resource);
    t.is(failedAt, 'document');
    t.deepEqual(
      issues.map(({ message }) => message.split(':')[0]),
      [`This is ${what}. This address takes only documents`],
    );
  }
});

test('a document that fits another release gets a hint that names its base', async (t) => {
  const check = await checkerFor(t);
  const hint = (document) => check(document).issues.find(({ rule }) => rule === 'release-hint')?.message;
  t.regex(hint(freshDocument('r5')), /send it to the base \/r5/);
  t.regex(hint(freshDocument('dstu1')), /send it to the base \/dstu1/);
  t.is(hint(documentWith({ status: 'none' })), undefined);
});

test("a resource with no id under a server's URL is refused only if a relative reference names it", async (t) => {
  const check = await checkerFor(t);
  const referring = (reference) => {
    const document = documentWith({ subject: { reference } });
    document.entry[0].fullUrl = 'http://h/Composition/1';
    document.entry[1].fullUrl = 'http://h/Patient/1';
    return check(document);
  };
  const [first, second] = [0, 1].map((n) => `entry-url-mismatch Bundle.entry[${n}]`);
  t.like(referring('http://h/Patient/1'), { valid: true, warnings: [first, second] });
  t.like(referring('Patient/1'), { errors: [second], warnings: [first] });
});
