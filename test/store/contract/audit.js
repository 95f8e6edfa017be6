import { setTimeout as sleep } from 'node:timers/promises';
import { auditDraft, commit, problemsIn } from '../../support/arrivals.js';

export function auditContract(test) {
  test('an audit record is kept as given, and written with its document', async (t, { store, open }) => {
    const draft = auditDraft({ action: 'intake', requestId: 'r-1', address: '::1', patients: ['p1'] });
    const { id } = await commit(store, { audit: draft });
    await store.audit.append(auditDraft({ who: 'Zoë "Z" 😀' }));
    const again = await open();
    const [first, second] = await again.audit.search({ newestFirst: false, limit: 5 });
    t.like(first, { ...draft, documents: [id], number: 1 });
    t.regex(first.hash, /^[0-9a-f]{64}$/);
    t.like(second, { who: 'Zoë "Z" 😀', requestId: undefined, chain: first.chain, number: 2 });
    t.deepEqual(await again.audit.read(second.id), second);
    t.is(await again.audit.read('nobody'), undefined);
  });

  test('audit records are found by time, name, patient and document', async (t, { store }) => {
    for (let n = 0; n < 30; n++) {
      if (n % 10 === 0) await sleep(3);
      const documents = [`d${n % 5}`, 'every', 'every'];
      await store.audit.append(
        auditDraft({ who: n % 2 ? 'ann' : 'anna', patients: [`p${n % 3}`], documents }),
      );
    }
    const all = await store.audit.search({ newestFirst: false, limit: 100 });
    const found = async (query) =>
      (await store.audit.search({ newestFirst: false, limit: 100, ...query })).map(({ id }) =>
        all.findIndex((record) => record.id === id),
      );
    t.is(all.length, 30);
    t.is((await found({ document: 'every' })).length, 30);
    t.deepEqual(await found({ who: 'ann', limit: 3 }), [1, 3, 5]);
    t.deepEqual(await found({ patient: 'p0', newestFirst: true, limit: 2 }), [27, 24]);
    t.deepEqual(await found({ document: 'd1', patient: 'p0' }), [6, 21]);
    t.deepEqual(await found({ document: 'd1', patient: 'p0', who: 'ann', limit: 1 }), [21]);
    t.deepEqual(await found({ document: 'd0', after: all[10].id }), [15, 20, 25]);
    t.deepEqual(await found({ after: all[2].id, newestFirst: true }), [1, 0]);
    t.deepEqual(await found({ document: 'd0', from: all[10].at, until: all[20].at }), [10, 15]);
    t.deepEqual(await found({ who: 'an' }), []);
  });

  test('the audit chain holds through races and restarts', async (t, { store, open }) => {
    const burst = (subject) =>
      Promise.all(
        Array.from({ length: 60 }, (_, n) =>
          n % 3 ? subject.audit.append(auditDraft()) : commit(subject, { audit: auditDraft() }),
        ),
      );
    await burst(store);
    const again = await open();
    await burst(again);
    const records = await again.audit.search({ newestFirst: false, limit: 500 });
    t.is(records.length, 120);
    t.deepEqual(await problemsIn(again, [records[70].hash]), []);
    t.deepEqual(await problemsIn(again, ['f00d']), ['No audit record has the hash f00d.']);
  });
}
