import test from 'ava';
import { StoreError } from '../../../../dist/store/errors.js';
import { EVERY_SCOPE, guarded, labReport } from '../../../support/guarded.js';

const withoutComposition = () => ({ ...labReport(), entry: labReport().entry.slice(1) });

test('each intake, refusal, read, search, erasure and denial leaves one record', async (t) => {
  const { ask, send, tokens, records } = await guarded(t, { scopes: EVERY_SCOPE });
  const document = labReport();
  const { id, headers } = await send(tokens.lab, document);
  await send(tokens.lab, document);
  await send(tokens.lab, withoutComposition());
  await send(tokens.lab, { ...document, timestamp: '2026-01-01T00:00:00Z' });
  await ask(`/Document/${id}`, { token: tokens.reader });
  await ask('/r4/Patient?family=Sample', { token: tokens.reader });
  await ask(`/Document/${id}`, { token: tokens.clinic });
  await ask(`/Bundle/${id}`, { token: tokens.lab, method: 'DELETE' });
  await ask('/r4/Patient/EX-3002?Sample=1');
  await ask(`/Bundle/${id}`, { token: tokens.admin, method: 'DELETE' });
  await ask('/metadata');
  await ask('/health');

  const all = await records();
  t.deepEqual(
    all.map((record) => [
      record.action,
      record.who,
      record.what,
      record.status,
      record.documents,
      record.patients.length,
    ]),
    [
      ['intake', 'lab', 'POST /Mailbox', 204, [id], 1],
      ['intake', 'lab', 'POST /Mailbox', 204, [id], 1],
      ['refusal', 'lab', 'POST /Mailbox', 422, [], 0],
      ['refusal', 'lab', 'POST /Mailbox', 409, [id], 1],
      ['read', 'reader', 'GET /Document/:id', 200, [id], 1],
      ['search', 'reader', 'GET /Patient?family', 200, [id], 1],
      ['read', 'clinic', 'GET /Document/:id', 404, [id], 0],
      ['denied', 'lab', 'DELETE /Bundle/:id', 403, [id], 0],
      ['denied', 'anonymous', 'GET /Patient/:id', 401, [], 0],
      ['erasure', 'admin', 'DELETE /Bundle/:id', 204, [id], 1],
    ],
  );
  t.like(all[0], { requestId: headers['x-request-id'], address: '127.0.0.1' });
  t.notRegex(JSON.stringify(all), /Sample|EX-3002|fmb_/);
});

test('a read that cannot be recorded is not answered', async (t) => {
  const { ask, send, tokens, store } = await guarded(t, { scopes: EVERY_SCOPE });
  const { id } = await send(tokens.lab);
  store.audit.append = () => Promise.reject(new StoreError('unavailable', 'The disk is full.'));
  const answer = await ask(`/Document/${id}`, { token: tokens.reader });
  t.like(answer, { status: 503, headers: { category: undefined, etag: undefined } });
  t.false(answer.text.includes('Sample'));
  t.is((await ask(`/Document/${id}`)).status, 401);
  t.is((await send(tokens.lab)).status, 204, 'an intake carries its record in its own write');
  t.regex((await ask('/metrics', { token: tokens.admin })).text, /^fhir_mailbox_audit_failures_total 2$/m);
});

test('admins search the audit by time, sender, patient and document', async (t) => {
  const { ask, send, tokens, records } = await guarded(t, { scopes: EVERY_SCOPE });
  const first = await send(tokens.lab, labReport('P-1'));
  const second = await send(tokens.clinic, labReport('P-2'));
  await ask(`/Bundle/${first.id}`, { token: tokens.reader });
  await send(tokens.clinic, withoutComposition());
  const all = await records();
  const [patient] = all[0].patients;
  const time = (position) => new Date(all[position].at).toISOString();
  const at = (holds) => [3, 2, 1, 0].filter((position) => holds(all[position].at));

  async function find(query) {
    const { json, text } = await ask(query, { token: tokens.admin });
    if (json.resourceType !== 'Bundle') throw new Error(text);
    const ids = (json.entry ?? []).map((entry) => (entry.fullUrl ?? entry.id).split('/').at(-1));
    return ids.map((id) => all.findIndex((record) => record.id === id)).filter((position) => position >= 0);
  }
  const cases = {
    '/r4/AuditEvent': [3, 2, 1, 0],
    '/AuditEvent?_sort=date': [0, 1, 2, 3],
    '/r4/AuditEvent?sender=clinic': [3, 1],
    '/r5/AuditEvent?agent:identifier=urn:fhir-mailbox:sender|lab,reader': [2, 0],
    '/r4b/AuditEvent?agent-name=CLIN&outcome=4': [3],
    '/SecurityEvent?user=clinic&action=C': [3, 1],
    [`/r4/AuditEvent?entity=Bundle/${first.id}`]: [2, 0],
    [`/r4/AuditEvent?document=${first.id},${second.id}&subtype=intake`]: [1, 0],
    [`/r4/AuditEvent?document=${first.id}&document=${second.id}`]: [],
    [`/dstu1/SecurityEvent?reference=${second.headers.location}`]: [1],
    [`/r4/AuditEvent?patient=Patient/${patient}`]: [2, 0],
    [`/dstu1/SecurityEvent?patientid=${patient}&user=reader`]: [2],
    '/r5/AuditEvent?patient.identifier=https://hospital.example/mrn|P-2': [1],
    '/r4/AuditEvent?patient.identifier=nobody': [],
    [`/r4/AuditEvent?_id=${all[2].id}`]: [2],
    [`/r4/AuditEvent?date=ge${time(1)}&date=lt${time(3)}`]: at(
      (time) => time >= all[1].at && time < all[3].at,
    ),
    [`/dstu1/SecurityEvent?date=>${time(1)}`]: at((time) => time > all[1].at),
    '/r4/AuditEvent?date=2001': [],
  };
  for (const [query, expected] of Object.entries(cases)) t.deepEqual(await find(query), expected, query);

  for (const query of [
    'patinet=x',
    'date=soon',
    'patient=a|b',
    '_sort=agent',
    '_cursor=x',
    'sender:not=lab',
  ]) {
    t.is((await ask(`/r4/AuditEvent?${query}`, { token: tokens.admin })).status, 400, query);
  }
});

test('pages of several senders have no repeats and no gaps', async (t) => {
  const { ask, store } = await guarded(t);
  const whoOf = (position) => (position % 7 === 0 ? 'b' : position % 11 === 0 ? 'c' : 'a');
  const draft = { action: 'read', what: 'GET /Bundle/:id', status: 200, documents: [], patients: [] };
  await Promise.all(
    Array.from({ length: 1300 }, (_, position) => store.audit.append({ ...draft, who: whoOf(position) })),
  );
  const expected = (await store.audit.search({ newestFirst: true, limit: 2000 })).filter(
    ({ who }) => who !== 'c',
  );

  const ids = [];
  for (let path = '/r4/AuditEvent?sender=a,b&_count=350'; path;) {
    const { json } = await ask(path);
    t.is(json.total, undefined);
    ids.push(...json.entry.map(({ resource }) => resource.id));
    path = json.link.find(({ relation }) => relation === 'next')?.url.replace(/^.*?(?=\/r4)/, '');
  }
  t.deepEqual(
    ids,
    expected.map(({ id }) => id),
  );
  t.is((await ask('/r4/AuditEvent?sender=a,b&_summary=count')).json.total, expected.length);
  t.is((await ask('/r4/AuditEvent?sender=c&_count=1')).json.total, 1300 - expected.length);
});

test('a record is a valid resource of each release, in JSON and XML', async (t) => {
  const { ask, send, records } = await guarded(t);
  const { id } = await send();
  const [record] = await records();
  for (const [path, validate] of [
    ['/dstu1/SecurityEvent', '_validate'],
    ['/r4/AuditEvent', '$validate'],
    ['/r4b/AuditEvent', '$validate'],
    ['/r5/AuditEvent', '$validate'],
  ]) {
    for (const format of ['json', 'xml']) {
      const { status, text } = await ask(`${path}/${record.id}?_format=${format}`);
      t.is(status, 200);
      for (const part of [id, record.patients[0], 'anonymous', 'intake']) t.true(text.includes(part));
      const outcome = await ask(`${path}/${validate}?_format=json`, { body: text });
      t.is(outcome.status, 200, outcome.text);
      t.deepEqual(
        outcome.json.issue.filter(({ severity }) => severity === 'error'),
        [],
        path,
      );
    }
  }
  t.is((await ask(`/r4/AuditEvent/${id.replace(/^./, 'f')}`)).status, 404);
  t.is((await ask(`/r4/AuditEvent/${record.id}`, { method: 'DELETE' })).status, 405);
});
