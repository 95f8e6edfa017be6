/* The fixture is what version 0.1.0 gave its store for some documents that it got wrong, and the local ids that it gave out. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import test from 'ava';
import { packBody } from '../../../../dist/store/body.js';
import { openStore } from '../../../../dist/store/open.js';
import { runCli, scratchFolder } from '../../../support/cli.js';
import { ALPHA, ANY_STATE, BASE as base, BETA, on, startLab, valued } from '../../../support/safety.js';
import { createStorage } from '../../../support/server.js';

const FIXTURE = JSON.parse(
  gunzipSync(readFileSync(new URL('../../../fixtures/mixed-up-1.json.gz', import.meta.url))),
);
const GAMMA = { mrn: 'C3' };

async function storeOfFormat1(t, damaged) {
  const { location, remove } = await createStorage();
  const store = await openStore(location, {});
  const ids = {};
  await store.keyValues.put('bases', FIXTURE.alpha.derived.basis, 'noted');
  for (const [name, { original, receipt, derived }] of Object.entries(FIXTURE)) {
    const body = packBody(Buffer.from(name === damaged ? 'not the original' : original));
    ids[name] = (await store.commit({ receipt, derived, body, allowReuse: false })).receipt.id;
  }
  await store.close();
  t.teardown(remove);
  return { storage: location, ids };
}

test('a store of format 1 gives the right answers from its first request, under the ids that were right', async (t) => {
  const { storage, ids } = await storeOfFormat1(t);
  const { states, values, find, send } = await startLab(t, { storage });
  t.deepEqual(await states(ids.alpha, ids.beta, ids.misdated), ['current', 'current', 'retracted']);
  t.deepEqual([await values(ALPHA), await values(BETA), await values(GAMMA)], [['98', '99'], ['1', '2'], []]);

  for (const [name, { localIds }] of Object.entries(FIXTURE)) {
    const changed = [];
    for (const [type, id] of Object.entries(localIds)) {
      const versions = await find(`${type}/${id}/_history`);
      if (!versions.some(({ meta }) => meta.versionId === ids[name])) changed.push(type);
    }
    const wereWrong = {
      beta: ['Composition', 'Patient', 'DiagnosticReport', 'Observation'],
      betaAgain: ['Patient'],
    };
    t.deepEqual(changed, wereWrong[name] ?? [], name);
  }
  for (const patient of [BETA, ALPHA]) await send({ base, patient, ...on(9) });
  t.like(await find(`Patient?_source=${base}/Patient/p1`), [
    { id: FIXTURE.alpha.localIds.Patient },
    { name: [{ family: BETA.family }] },
  ]);
  t.is((await find(`Patient?_source=${base}/Patient/p1`)).length, 2);
});

test('a document that cannot be derived again still keeps its patient apart', async (t) => {
  const { storage, ids } = await storeOfFormat1(t, 'alpha');
  const { states, find, post, values, reindex } = await startLab(t, { storage });
  t.deepEqual(await states(ids.beta), ['current']);
  t.not((await find('Patient?identifier=B2'))[0].id, FIXTURE.alpha.localIds.Patient);
  t.like(await post(JSON.parse(FIXTURE.alpha.original)), { id: ids.alpha });
  await reindex();
  t.deepEqual(await values(ALPHA), ['98', '99']);
});

test('an archive keeps ids, labels and what erased notices did', async (t) => {
  const { server, send, post, erase, find } = await startLab(t);
  const first = await send({ base, series: 's', ...on(1) });
  await send({ base, patient: BETA, report: 'r', ...on(1), ...valued('1') });
  await send({ base, patient: BETA, series: 'b', ...on(1), ...valued('2') });
  await erase(await send({ patient: BETA, report: 'r', ...on(2), withdraws: true }));
  await erase(await send({ patient: BETA, series: 'b', ...on(2), retracts: true }));
  await erase(first);
  const labelled = JSON.parse(FIXTURE.report.original);
  for (const meta of [undefined, { security: [{ code: 'R' }] }]) await post({ ...labelled, meta });

  const archive = join(scratchFolder(t), 'archive.tar');
  const restored = scratchFolder(t);
  t.like(await runCli(['export', archive, '--storage', server.storage]), { code: 0 });
  t.like(await runCli(['import', archive, '--storage', restored]), { code: 0 });
  const copy = await startLab(t, { storage: restored });
  for (const query of [`Patient?${ANY_STATE}`, 'Observation?lifecycle=retracted', 'Bundle?_security=R']) {
    const expected = await find(query);
    t.not(expected.length, 0);
    t.deepEqual(await copy.find(query), expected);
  }
});
