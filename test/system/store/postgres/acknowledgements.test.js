import { sharedPostgres } from '../../../support/postgres/cluster.js';
import { storeAt } from '../../../support/postgres/stores.js';
import { test } from '../../../support/postgres/test.js';
import { problemsIn } from '../../../support/arrivals.js';
import { READER, startMailbox } from '../../../support/mailbox.js';
import { flaggedReport, POTASSIUM } from '../../../support/worklist.js';

const postgres = sharedPostgres(test);

test('of readers on two servers, one acknowledges each document, and the audit names that one', async (t) => {
  const storage = `${await postgres.newLocation()}`;
  const servers = [await startMailbox(t, { storage }), await startMailbox(t, { storage })];
  const ids = [];
  for (let count = 0; count < 12; count++)
    ids.push(await servers[count % 2].send(flaggedReport('r4', [POTASSIUM]), { sender: `lab-${count % 3}` }));
  const outcomes = await Promise.all(
    servers.map(({ mailbox }, at) => {
      const audit = {
        action: 'acknowledgement',
        who: `reader-${at}`,
        what: 'POST /ui/acknowledge',
        status: 303,
      };
      return mailbox.acknowledge({ name: audit.who, ownOnly: false }, ids.slice(1), audit);
    }),
  );
  t.is(outcomes.flat().filter((outcome) => outcome === 'acknowledged').length, 11);

  for (const { mailbox } of servers) {
    const { documents } = await mailbox.list(READER, {
      flagged: 'critical',
      byArrival: true,
      from: '2020-01-01',
    });
    t.is(documents.length, 12);
    for (const { id, acknowledged } of documents) {
      const records = await mailbox.audit.search({ document: id, newestFirst: true, limit: 10 });
      t.deepEqual(
        records.map(({ who }) => who),
        id === ids[0] ? [] : [acknowledged.by],
      );
    }
    t.deepEqual(await mailbox.count(READER, {}, [{ isNew: true }]), [{ count: 1, capped: false }]);
    t.deepEqual((await mailbox.filterChoices(READER, {})).senders.sort(), ['lab-0', 'lab-1', 'lab-2']);
    t.like(
      await mailbox.list(READER, { byArrival: true, from: '0001-01-01', to: '9999-12-31', isNew: true }),
      { documents: [{ id: ids[0] }] },
    );
  }
  t.deepEqual(await problemsIn(await storeAt(t, storage)), []);
});
