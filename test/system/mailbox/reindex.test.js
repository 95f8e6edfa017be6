import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import test from 'ava';
import { openMailbox } from '../../../dist/mailbox/open.js';
import { openStore } from '../../../dist/store/open.js';
import { runCli, scratchFolder } from '../../support/cli.js';
import { READER, startMailbox } from '../../support/mailbox.js';
import { labReport } from '../../support/reports.js';
import { createStorage } from '../../support/server.js';

const PROFILE = 'https://guide.example/StructureDefinition/amended';

const parameter = (code, type, expression, base = 'DiagnosticReport') =>
  JSON.stringify({
    ...{ resourceType: 'SearchParameter', url: `https://guide.example/SearchParameter/${code}`, name: code },
    ...{ status: 'active', description: code, code, base: [base], type, expression },
  });

const guide = (t) =>
  scratchFolder(t, {
    'says.json': parameter('says', 'string', 'DiagnosticReport.conclusion'),
    'named.json': parameter(
      'constructor',
      'token',
      "Practitioner.name.where(family = 'Testdoctor').exists()",
      'Practitioner',
    ),
    'amended.json': JSON.stringify({
      ...{
        resourceType: 'StructureDefinition',
        url: PROFILE,
        name: 'Amended',
        status: 'active',
        fhirVersion: '4.0.1',
      },
      ...{ kind: 'resource', abstract: false, type: 'Composition', derivation: 'constraint' },
      baseDefinition: 'http://hl7.org/fhir/StructureDefinition/Composition',
      differential: {
        element: [{ id: 'Composition.status', path: 'Composition.status', fixedCode: 'amended' }],
      },
    }),
  });

async function fill({ send }) {
  for (let at = 0; at < 20; at++) {
    const spec = { series: `s${at % 15}`, date: `${2000 + at}`, status: at % 4 ? 'final' : 'amended' };
    await send(labReport('r4', { ...spec, conclusion: at % 2 ? 'Raised' : 'Normal' }));
  }
}

async function until(mailbox, state) {
  while ((await mailbox.indexStatus()).state !== state) await setTimeout(20);
}

test('a new profile and search parameter reach stored documents, and searches say so until they have', async (t) => {
  const started = await startMailbox(t);
  await fill(started);
  const before = await started.find('Observation');
  const options = { profiles: [guide(t)], accept: [PROFILE] };

  await started.reopen({ ...options, backgroundReindex: false });
  t.like(await started.search(`Bundle?_profile=${PROFILE}`), {
    total: 0,
    notices: [{ code: 'index-incomplete' }],
  });
  // Each start is cut short at once, and the next goes on.
  for (let start = 0; start < 3; start++) await started.reopen(options);
  await until(started.mailbox, 'complete');

  const page = await started.search(`Bundle?verified-profile=${PROFILE}`);
  t.deepEqual([page.total, page.notices], [5, []]);
  t.is((await started.search('Bundle')).total, 20, 'those that would now be refused are kept');
  t.is((await started.search('DiagnosticReport?says=rais')).total, 8);
  t.is((await started.search('Composition?author.constructor=true')).total, 15);
  const names = (items) => items.map(({ id, versionId }) => [id, versionId]);
  t.deepEqual(names(await started.find('Observation')), names(before));
});

test('a parameter that cannot be indexed is a warning, and a faulty expression stops the start', async (t) => {
  const profiles = [scratchFolder(t, { 'a.json': parameter('amount', 'special', 'Observation.value') })];
  const { mailbox } = await startMailbox(t, { profiles });
  t.regex(mailbox.warnings.join(), /a\.json.*"amount" cannot be searched by/);
  const broken = scratchFolder(t, { 'b.json': parameter('broken', 'token', 'DiagnosticReport.where(') });
  const opening = openMailbox({
    storage: join(broken, 'store'),
    workers: 0,
    profiles: [broken],
  });
  await t.throwsAsync(opening, { name: 'SetupError', message: /b\.json.*faulty expression/ });
});

test('servers whose profiles differ say so, and leave the index alone until they agree', async (t) => {
  const { location, remove } = await createStorage();
  const store = await openStore(location);
  t.teardown(() => store.close().then(remove));
  let rederived = 0;
  const storage = new Proxy(store, {
    get(target, name) {
      if (name === 'close') return async () => {};
      if (name === 'rederive') rederived++;
      return typeof target[name] === 'function' ? target[name].bind(target) : target[name];
    },
  });
  const old = await startMailbox(t, { storage });
  await fill(old);
  const changed = await startMailbox(t, { storage, profiles: [guide(t)] });
  await until(old.mailbox, 'contested');
  for (const each of [old, changed])
    t.regex((await each.search('Bundle')).notices[0].message, /another server/);
  t.is(rederived, 0);

  await old.mailbox.close();
  await until(changed.mailbox, 'complete');
  t.is(rederived, 20);
  t.is((await changed.search(`Bundle?_profile=${PROFILE}`)).total, 5);
});

test('documents that were restored without an index are readable at once, and soon found', async (t) => {
  const source = await startMailbox(t);
  await fill(source);
  const ids = (await source.find('Bundle?_sort=_lastUpdated')).map(({ id }) => id);
  await source.mailbox.close();
  const store = await openStore(source.storage);
  for (const id of ids) await store.rederive(id, { basis: '', keys: [], card: '{}', ranks: [] });
  await store.keyValues.prune('bases', '~');
  await store.close();

  await source.reopen({ backgroundReindex: false });
  t.is((await source.mailbox.indexStatus()).state, 'rebuilding');
  t.is((await source.mailbox.read(READER, { type: 'Bundle', id: ids[3] })).document.date, '2003');
  await source.reopen();
  await until(source.mailbox, 'complete');
  t.is((await source.search('Patient')).total, 15);
});

test('the reindex command applies the given profiles, and makes no store where there is none', async (t) => {
  const started = await startMailbox(t);
  await fill(started);
  await started.mailbox.close();
  const profiles = guide(t);
  const run = await runCli([
    'reindex',
    '--storage',
    started.storage,
    '--profiles',
    profiles,
    '--workers',
    '1',
  ]);
  t.like(run, { code: 0, stdout: 'Indexed 20 documents.\n', stderr: '' });
  t.is((await runCli(['reindex', '--storage', join(profiles, 'none'), '--workers', '0'])).code, 2);

  await started.reopen({ profiles: [profiles], backgroundReindex: false });
  const page = await started.search(`Bundle?_profile=${PROFILE}`);
  t.deepEqual([page.total, page.notices], [5, []]);
});
