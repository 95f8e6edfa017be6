import { spawn, spawnSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { runCli, scratchFolder } from '../../support/cli.js';
import { idOf } from '../../support/client.js';
import { canLimitFiles, canMount, limitFiles, smallDisk } from '../../support/disk.js';
import { resourcesIn } from '../../support/documents.js';
import { labReport, until } from '../../support/guarded.js';
import { filesIn } from '../../support/level.js';
import { startServe } from '../../support/serve.js';

const IN_ONE_THREAD = ['--workers', '0'];
const testIf = (possible) => (possible ? test.serial : test.serial.skip);

/** Attaching to a process that is not the tracer's child needs a right that many systems withhold. */
function canTrace() {
  const script = 'sleep 1 & strace -o /dev/null -p $!';
  return process.platform === 'linux' && spawnSync('sh', ['-c', script], { stdio: 'ignore' }).status === 0;
}

/** Traces a server of ours. Gives the function that ends the trace and returns its lines. */
async function trace(t, pid, ...options) {
  const file = join(scratchFolder(t), 'trace');
  const tracer = spawn('strace', ['-f', '-y', '-o', file, '-p', String(pid), ...options]);
  const closed = once(tracer, 'close');
  t.teardown(() => (tracer.kill(), closed));
  await once(tracer.stderr, 'data');
  return async () => {
    tracer.kill();
    await closed;
    return readFileSync(file, 'utf8').split('\n');
  };
}

const traceable = canTrace();

testIf(traceable)('each answer leaves only after the log has been written and synced', async (t) => {
  const server = await startServe(t, scratchFolder(t), IN_ONE_THREAD);
  await server.send(labReport());
  // A slow disk, so that an answer which did not wait would overtake its sync.
  const slowly = ['-e', 'inject=fdatasync:delay_enter=150000'];
  const end = await trace(t, server.pid, '-e', 'trace=write,writev,fdatasync', '-s', '4096', ...slowly);
  const ids = [];
  for (let n = 0; n < 3; n++) ids.push(await server.send(labReport()));
  await server.get('/health');
  const lines = await end();

  for (const id of ids) {
    const written = lines.findIndex((line) => /write\(\d+<.*\.log>/.test(line) && line.includes(id));
    const synced = lines.findIndex((line, n) => n > written && /fdatasync.*= 0/.test(line));
    const answered = lines.findIndex((line) => line.includes('HTTP/1.1 204') && line.includes(id));
    t.true(written >= 0 && written < synced && synced < answered, `${written}, ${synced}, ${answered}`);
  }
});

testIf(traceable)('when the sync fails there is no acknowledgement', async (t) => {
  const server = await startServe(t, scratchFolder(t), IN_ONE_THREAD);
  const end = await trace(t, server.pid, '-e', 'trace=fdatasync', '-e', 'inject=fdatasync:error=EIO');
  const document = labReport();
  t.is((await server.post('/Mailbox', document)).status, 503);
  await end();
  await until(async () => (await server.post('/Mailbox', document)).status === 204);
  t.is((await server.get('/r4/Bundle?_summary=count')).json.total, 1);
});

async function survivesShortage(t, server, storage, relieve) {
  const kept = new Map();
  let answer;
  let text;
  do {
    text = JSON.stringify(labReport(randomBytes(2000).toString('hex')));
    answer = await server.post('/Mailbox', text);
    if (answer.status === 204) kept.set(idOf(answer), text);
  } while (answer.status === 204);
  t.true(kept.size > 0);
  t.is(answer.status, 503);
  t.truthy(answer.headers.get('Retry-After'));
  t.is(answer.headers.get('Location'), null);
  t.false(answer.text.includes(storage));

  await relieve();
  await until(async () => (await server.post('/Mailbox', text)).status === 204);
  t.is((await server.get('/health')).status, 200);
  for (const [id, sent] of kept) t.is((await server.get(`/Document/${id}`)).text, sent);
  t.is((await server.get('/r4/Bundle?_summary=count')).json.total, kept.size + 1);
  t.like(await runCli(['check', '--storage', storage]), { code: 0 });
}

testIf(canMount())('a full disk gives 503, can still be exported, and needs only room', async (t) => {
  const disk = smallDisk(8);
  t.teardown(disk.remove);
  const server = await startServe(t, disk.folder, IN_ONE_THREAD);
  disk.fill(200_000);
  await survivesShortage(t, server, disk.folder, async () => {
    t.is((await server.get('/health')).status, 503);
    t.like(await runCli(['export', join(scratchFolder(t), 'a.tar'), '--storage', disk.folder]), { code: 0 });
    disk.free();
  });
});

testIf(canLimitFiles())('a write that fails gives 503, and the server recovers', async (t) => {
  const storage = scratchFolder(t);
  const server = await startServe(t, storage, IN_ONE_THREAD);
  limitFiles(server.pid, 200_000);
  await survivesShortage(t, server, storage, () => limitFiles(server.pid, 'unlimited'));
});

test.serial('serve says why it cannot have a folder, and leaves it as it is', async (t) => {
  const storage = scratchFolder(t);
  const refused = async (message) => {
    const { code, stdout, stderr } = await runCli(['serve', '--port', '0', '--storage', storage]);
    t.deepEqual({ code, stdout }, { code: 2, stdout: '' });
    t.regex(stderr, message);
  };
  const server = await startServe(t, storage, IN_ONE_THREAD);
  const id = await server.send(labReport());
  await refused(/^fhir-mailbox: The store in .* is in use by another process\..*\n$/);
  t.is((await server.get(`/Document/${id}`)).status, 200);
  await server.stop();

  writeFileSync(join(storage, 'FORMAT'), 'fhir-mailbox 99\n');
  const before = filesIn(storage);
  await refused(/^fhir-mailbox: The store in .* has format 99.*\n$/);
  t.deepEqual(filesIn(storage), before);
});

test.serial("after an erasure and a shutdown, the patient's data is in no file", async (t) => {
  const storage = scratchFolder(t);
  const server = await startServe(t, storage, IN_ONE_THREAD);
  // Random, so that LevelDB's compression keeps them as they are; in lower case, as the index would have them.
  const [number, family, other] = [1, 2, 3].map(() => randomBytes(20).toString('hex'));
  const document = labReport(number);
  resourcesIn(document, 'Patient')[0].name = [{ family }];
  const id = await server.send(document);
  await server.send(labReport(other));
  t.is((await server.get(`/r4/Patient?identifier=${number}&family=${family}`)).json.total, 1);
  const onDisk = () => {
    const files = Object.values(filesIn(storage));
    const piecesOf = (text) => text.match(/.{10}/g);
    return [number, family, other].map((text) =>
      piecesOf(text).some((piece) => files.some((file) => file.includes(piece))),
    );
  };
  t.deepEqual(onDisk(), [true, true, true]);
  t.is((await server.request('DELETE', `/Bundle/${id}`)).status, 204);
  t.like(await server.stop(), { code: 0 });
  t.deepEqual(onDisk(), [false, false, true]);
});
