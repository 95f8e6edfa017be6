import { cpSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { runCli, scratchFolder } from '../../support/cli.js';
import { canMount, smallDisk } from '../../support/disk.js';
import { freshDocument } from '../../support/documents.js';
import { copyOf, harmFile, withLevel } from '../../support/level.js';
import { startServe } from '../../support/serve.js';
import { openServer, startServer } from '../../support/server.js';

const textAt = async (server, path) => (await server.get(path)).text;
const statusAt = async (server, path) => (await server.get(path)).status;
const check = (storage, ...flags) => runCli(['check', '--storage', storage, ...flags]);

/** What a kill leaves of a store with a result and its retraction; `stopped` is the same after a clean stop. */
async function retraction(t) {
  const stopped = scratchFolder(t);
  const server = await openServer({ storage: stopped });
  const documents = [
    freshDocument('r4', 'lab-report', { series: 's', date: '2025-01-01' }),
    freshDocument('r4', 'lab-report', { series: 's', date: '2025-01-02', status: 'entered-in-error' }),
  ];
  const ids = [await server.send(documents[0]), await server.send(documents[1])];
  const killed = copyOf(t, stopped);
  await server.close();
  return { documents, ids, killed, stopped };
}

const flipIn = (folder, id) => harmFile(folder, id, (bytes, at) => (bytes[at] ^= 1));

test.serial(
  'damage shows in the log, /health, the metrics, the inbox and check until it is cleared',
  async (t) => {
    const { ids, killed } = await retraction(t);
    const name = flipIn(killed, ids[1]);
    const server = await startServe(t, killed);
    t.is(await statusAt(server, `/Document/${ids[1]}`), 200);
    for (const path of ['/health', '/health/ready']) {
      t.is(await statusAt(server, path), 200);
      t.like(JSON.parse(await textAt(server, path)), { status: 'damaged' });
    }
    t.regex(await textAt(server, '/metrics'), /^fhir_mailbox_store_damage_reports 1$/m);
    for (const path of ['/ui', '/ui/overview', `/ui/Document/${ids[0]}`, '/ui/nothing'])
      t.regex(await textAt(server, path), /Damage was found/);
    const failed = await check(killed);
    t.is(failed.code, 1);
    t.regex(failed.stdout, new RegExp(`^damage: ${name} was damaged.*--clear-damage`, 's'));

    t.like(await check(killed, '--clear-damage'), { code: 0, stderr: '' });
    t.is(await textAt(server, '/health'), '{"status":"ok"}');
    t.notRegex(await textAt(server, '/ui'), /Damage was found/);
    t.regex(await textAt(server, '/AuditEvent'), /check --clear-damage/);
    t.is((await check(killed)).code, 0);
    t.regex((await server.stop()).stderr, new RegExp(`"level":"error".*Damage in the store: ${name}`));
  },
);

test.serial('the alarm stands whichever command opens the folder first', async (t) => {
  const { ids, killed } = await retraction(t);
  flipIn(killed, ids[0]);
  for (const command of [['check'], ['export', join(scratchFolder(t), 'backup.tar')], ['reindex']]) {
    const storage = copyOf(t, killed);
    const { stdout, stderr } = await runCli([...command, '--storage', storage]);
    t.regex(stdout + stderr, /\.log was damaged/, command[0]);
    t.regex(await textAt(await startServer(t, { storage }), '/health'), /damaged/);
  }
});

test.serial('a store that cannot be opened fails the check', async (t) => {
  const { stopped } = await retraction(t);
  writeFileSync(join(stopped, 'CURRENT'), 'MANIFEST-000003\n');
  const { code, stdout } = await check(stopped);
  t.is(code, 1);
  t.regex(stdout, /^damage: .* CURRENT names no MANIFEST/);
});

test.serial('a wrong rank under a sound checksum is found by check, and mended by reindex', async (t) => {
  const { ids, stopped } = await retraction(t);
  await withLevel(stopped, async (level) => {
    for (const key of await level.keys({ gte: 'r', lt: 's' }).all())
      if (key.endsWith(ids[1])) await level.batch().del(key).put(`r~${key}`, '').write();
  });
  t.regex((await check(stopped)).stdout, /^indexes: A rank of document/);
  t.regex(readFileSync(join(stopped, 'DAMAGE'), 'utf8'), /A rank of document/);
  t.is((await runCli(['reindex', '--storage', stopped])).code, 0);
  t.is((await check(stopped, '--clear-damage')).code, 0);
});

test.serial(
  'a read that meets damage raises the alarm, and sending the document again restores it',
  async (t) => {
    const { documents, ids, stopped } = await retraction(t);
    await withLevel(stopped, (level) =>
      level.batch().put(`b${ids[0]}0000`, 'x').put(`d${ids[1]}`, 'x').write(),
    );
    const server = await startServer(t, { storage: stopped });
    t.is(await statusAt(server, `/Binary/${ids[1]}`), 500);
    t.regex(await textAt(server, '/health'), /damaged/);
    for (const [n, id] of ids.entries()) t.is(await server.send(documents[n]), id);
    for (const [n, id] of ids.entries())
      t.is(await textAt(server, `/Binary/${id}`), JSON.stringify(documents[n]));
    t.is((await check(stopped, '--clear-damage')).code, 0);
  },
);

(canMount() ? test.serial : test.serial.skip)('export and check work on a full disk', async (t) => {
  const { ids, killed, stopped } = await retraction(t);
  const harmed = copyOf(t, stopped);
  flipIn(harmed, ids[0].slice(-8));
  const disk = smallDisk(4);
  t.teardown(disk.remove);
  for (const [name, folder] of Object.entries({ killed, stopped, harmed }))
    cpSync(folder, join(disk.folder, name), { recursive: true });
  disk.fill(0);

  for (const [name, code] of Object.entries({ killed: 0, stopped: 0, harmed: 1 })) {
    const storage = join(disk.folder, name);
    const env = { TMPDIR: scratchFolder(t) };
    const archive = join(scratchFolder(t), 'backup.tar');
    const exported = await runCli(['export', archive, '--storage', storage], { env });
    t.is(exported.code, 0);
    t.regex(exported.stderr, /Exported 2 documents/);
    t.like(await runCli(['check', '--storage', storage], { env }), { code, stderr: '' });
    t.deepEqual(readdirSync(env.TMPDIR), []);
  }
  disk.free();
  t.is((await check(join(disk.folder, 'killed'))).code, 0);
  t.is((await check(join(disk.folder, 'harmed'))).code, 1);
});
