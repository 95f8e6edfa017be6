import { setTimeout as sleep } from 'node:timers/promises';
import { runCli } from '../../../support/cli.js';
import { idOf, idsOf } from '../../../support/client.js';
import { freshDocument } from '../../../support/documents.js';
import { until } from '../../../support/guarded.js';
import { startPostgres } from '../../../support/postgres/cluster.js';
import { test } from '../../../support/postgres/test.js';
import { startServe } from '../../../support/serve.js';

/** Senders that behave as they should: each sends a document again, to the next server, until it is taken. */
function startLoad(t, servers) {
  const load = { acknowledged: new Map(), answers: servers.map(() => ({ 204: 0, 503: 0 })) };
  let stopping = false;
  async function deliver(text, first) {
    for (let at = first; ; at = (at + 1) % servers.length) {
      const server = servers[at];
      const answer = await server
        .post('/r4/Mailbox', text)
        .catch((error) => server.killed || Promise.reject(error));
      if (answer !== true) {
        if (!(answer.status in load.answers[at])) throw new Error(`${answer.status}: ${answer.text}`);
        load.answers[at][answer.status]++;
        if (answer.status === 204) return load.acknowledged.set(idOf(answer), text);
        t.truthy(answer.headers.get('Retry-After'));
      }
      await sleep(50);
    }
  }
  async function sender(n) {
    for (; !stopping; await sleep(10)) await deliver(JSON.stringify(freshDocument('r4')), n % servers.length);
  }
  const sending = Promise.all(Array.from({ length: 6 }, (_, n) => sender(n)));
  return {
    acknowledged: load.acknowledged,
    /** Resolves when every server that runs has given this answer a few more times. */
    async until(status) {
      const before = load.answers.map((answers) => answers[status]);
      const seen = () =>
        servers.every(({ killed }, at) => killed || load.answers[at][status] >= before[at] + 6);
      await Promise.race([until(seen), sending]);
    },
    stop: () => ((stopping = true), sending),
  };
}

test('no acknowledged document is lost to a killed server, a restart, a crash or a failover', async (t) => {
  const primary = await startPostgres();
  t.teardown(() => primary.remove());
  const standby = await primary.addStandby();
  const url = primary.url('postgres', [standby.port, primary.port]);
  const serve = () => startServe(t, url, ['--workers', '0']);
  const servers = await Promise.all([serve(), serve()]);
  const load = startLoad(t, servers);
  await load.until(204);

  servers[0].killed = true;
  await servers[0].stop('SIGKILL');
  await load.until(204);
  servers[0] = await serve();
  await load.until(204);

  for (const [signal, recover] of [
    ['SIGINT', () => primary.start()],
    ['SIGQUIT', () => primary.start()],
    ['SIGQUIT', () => standby.promote()],
  ]) {
    await primary.stop(signal);
    await load.until(503);
    t.is((await servers[1].get('/health/ready')).status, 503);
    t.is((await servers[1].get('/health/live')).status, 200);
    await recover();
    await load.until(204);
    t.is((await servers[1].get('/health/ready')).status, 200);
  }
  await load.stop();

  const stored = [];
  for (let query = '_count=500&_elements=identifier'; query;) {
    const { json } = await servers[0].get(`/r4/Bundle?${query}`);
    stored.push(...idsOf(json));
    query = json.link.find(({ relation }) => relation === 'next')?.url.split('?')[1];
  }
  t.deepEqual(stored.sort(), [...load.acknowledged.keys()].sort());
  for (const [id, text] of load.acknowledged) t.is((await servers[1].get(`/Document/${id}`)).text, text);
  t.like(await runCli(['check', '--storage', url]), { code: 0 });
  for (const server of servers) {
    const { code, stderr } = await server.stop();
    t.is(code, 0);
    t.regex(stderr, /PostgreSQL at 127\.0\.0\.1/);
    t.false(stderr.includes(new URL(standby.url()).password));
  }
});
