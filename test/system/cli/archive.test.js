import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { createServer as createTlsServer } from 'node:https';
import { join } from 'node:path';
import test from 'ava';
import { writeArchive } from '../../../dist/store/archive/write.js';
import { auditDraft, collect, fill } from '../../support/arrivals.js';
import { makeHolder, x509 } from '../../support/certificates.js';
import { runCli, scratchFolder, startCli } from '../../support/cli.js';
import { idsOf } from '../../support/client.js';
import { convert, freshDocument, RELEASES } from '../../support/documents.js';
import { addKey, labReport, until } from '../../support/guarded.js';
import { levelStore, withLevel } from '../../support/level.js';
import { createStorage, startServer } from '../../support/server.js';

async function newStorage(t) {
  const { location, remove } = await createStorage();
  t.teardown(remove);
  return location;
}

async function smallStore(t) {
  const { store, folder } = await levelStore(t);
  const documents = await fill(store, 3, () => ({ audit: auditDraft() }));
  const tar = Buffer.concat(await collect(writeArchive(store)));
  await store.close();
  return { folder, documents, tar };
}

test.serial('what is exported from a running server is imported with the same answers', async (t) => {
  const server = await startServer(t);
  const ids = [];
  for (const release of RELEASES) {
    ids.push(
      await server.send(freshDocument(release, 'lab-report', { series: release, date: '2031-01-01' })),
    );
    const earlier = freshDocument(release, 'lab-report', { series: release, date: '2030-01-01' });
    ids.push(await server.send(convert(earlier, release, 'xml'), release));
  }
  const repeated = labReport();
  ids.push(await server.send(repeated), await server.send(labReport()));
  await server.request('DELETE', `/Bundle/${ids.at(-1)}`);

  const file = join(scratchFolder(t), 'backup.tar.gz');
  const exported = await runCli(['export', '--out', file, '--storage', server.storage]);
  t.like(exported, { code: 0, stdout: '' });
  t.regex(exported.stderr, /^Exported 9 documents, 1 tombstone and 12 audit records\.\n$/);
  t.is(statSync(file).mode & 0o077, 0);

  const storage = await newStorage(t);
  const imported = await runCli(['import', file, '--storage', storage]);
  t.like(imported, { code: 0, stdout: 'Imported 9 documents, 1 tombstone and 12 audit records.\n' });
  t.like(await runCli(['check', '--storage', storage]), { code: 0 });

  const copy = await startServer(t, { storage });
  const paths = [
    ...ids.flatMap((id) => [`/Document/${id}`, `/Bundle/${id}`]),
    ...RELEASES.flatMap((release) => [
      `/${release}/Bundle?lifecycle=superseded`,
      `/${release}/DiagnosticReport`,
    ]),
  ];
  for (const path of paths) {
    const [was, is] = [await server.get(path), await copy.get(path)];
    t.is(is.status, was.status, path);
    if (!ids.some((id) => path.endsWith(id)))
      t.deepEqual([idsOf(is.json), idsOf(is.json).length > 0], [idsOf(was.json), true]);
    else t.is(is.text.replaceAll(copy.url, ''), was.text.replaceAll(server.url, ''), path);
  }
  t.is(await copy.send(repeated), ids.at(-2));
});

test.serial('--from needs an admin token, and its archive can be piped into import', async (t) => {
  const keys = join(scratchFolder(t), 'keys.json');
  const [admin, reader] = [await addKey(keys, 'root', 'admin'), await addKey(keys, 'clerk', 'read')];
  const server = await startServer(t, { keys });
  await server.as(admin).send(labReport());
  const cwd = scratchFolder(t);
  const from = (token) =>
    runCli(['export', 'a.tar', '--from', `${server.url}/`], { cwd, env: { FHIR_MAILBOX_TOKEN: token } });

  t.regex((await from('')).stderr, /answered 401\. Give an admin token/);
  t.regex((await from(reader)).stderr, /answered 403/);
  t.deepEqual(readdirSync(cwd), []);
  t.like(await from(admin), { code: 0 });
  const input = readFileSync(join(cwd, 'a.tar'));
  t.regex(input.toString(), /"action":"maintenance","who":"root"/);
  const { code, stdout } = await runCli(['import', '-', '--storage', await newStorage(t)], { input });
  t.is(code, 0);
  t.regex(stdout, /^Imported 1 document,/);
});

test.serial('import takes every setting that reindex does', async (t) => {
  const flagsOf = async (command) => (await runCli([command, '--help'])).stdout.match(/(?<=^ {2})--[\w-]+/gm);
  t.deepEqual(await flagsOf('import'), ['--salvage', ...(await flagsOf('reindex'))]);
});

test.serial('a server finishes the indexes of an import that could not', async (t) => {
  const server = await startServer(t);
  const id = await server.send(labReport('EX-77'));
  const input = (await server.get('/$archive')).bytes;
  const storage = await newStorage(t);
  await (await startServer(t, { storage })).application.close();
  const failing = ['import', '-', '--storage', storage, '--profiles', 'absent.json'];
  t.like(await runCli(failing, { input, cwd: scratchFolder(t) }), { code: 2 });

  const copy = await startServer(t, { storage });
  const found = async () => idsOf((await copy.get('/r4/Bundle?composition.patient.identifier=EX-77')).json);
  await until(async () => (await found()).includes(id));
  t.deepEqual(await found(), [id]);
});

test.serial('--from takes an authority and a client certificate', async (t) => {
  const { tar } = await smallStore(t);
  const root = await makeHolder('CN=Test Root', { ca: true });
  const extensions = [new x509.SubjectAlternativeNameExtension([{ type: 'ip', value: '127.0.0.1' }])];
  const host = await makeHolder('CN=Test Mailbox', { issuer: root, extensions });
  const admin = await makeHolder('CN=Test Admin', { issuer: root });
  const tls = { key: host.keyPem, cert: host.pem, ca: root.pem, requestCert: true };
  const mock = createTlsServer(tls, (_, response) => response.end(tar));
  await once(mock.listen(0, '127.0.0.1'), 'listening');
  t.teardown(() => mock.close());
  const cwd = scratchFolder(t, { 'root.pem': root.pem, 'admin.pem': admin.pem + admin.keyPem });
  const args = ['export', 'a.tar', '--from', `https://127.0.0.1:${mock.address().port}`, '--ca', 'root.pem'];
  t.regex((await runCli(args, { cwd })).stderr, /^fhir-mailbox: Cannot get /);
  t.like(await runCli([...args, '--cert', 'admin.pem'], { cwd }), { code: 0 });
  t.deepEqual(readFileSync(join(cwd, 'a.tar')), tar);
});

test.serial('an export that is cut off fails, and leaves the earlier backup alone', async (t) => {
  const { tar } = await smallStore(t);
  const mock = createServer((_, response) => response.end(tar.subarray(0, 512 * 8)));
  await once(mock.listen(0, '127.0.0.1'), 'listening');
  t.teardown(() => mock.close());
  const cwd = scratchFolder(t, { 'backup.tar': 'yesterday' });
  const { code, stderr } = await runCli(
    ['export', 'backup.tar', '--from', `http://127.0.0.1:${mock.address().port}`],
    { cwd },
  );
  t.is(code, 2);
  t.regex(stderr, /^fhir-mailbox: The archive is cut off.*\n$/);
  t.deepEqual(readdirSync(cwd), ['backup.tar']);
  t.is(readFileSync(join(cwd, 'backup.tar'), 'utf8'), 'yesterday');
});

test.serial('an export that is interrupted leaves no file behind', async (t) => {
  const mock = createServer((_, response) => response.flushHeaders());
  await once(mock.listen(0, '127.0.0.1'), 'listening');
  t.teardown(() => mock.close().closeAllConnections());
  const cwd = scratchFolder(t);
  const { child, ended } = startCli(
    ['export', 'a.tar', '--from', `http://127.0.0.1:${mock.address().port}`],
    { cwd },
  );
  await once(mock, 'request');
  t.is(readdirSync(cwd).length, 1);
  child.kill('SIGINT');
  t.like(await ended, { signal: 'SIGINT' });
  t.deepEqual(readdirSync(cwd), []);
});

test.serial('check and export exit with 1 on a damaged store, and say which document', async (t) => {
  const { folder, documents } = await smallStore(t);
  const sound = await runCli(['check', '--storage', folder]);
  t.is(sound.code, 0);
  t.regex(sound.stdout, /Checked 3 documents, 0 tombstones and 3 audit records: no problems\.\n$/);
  const [hash] = /[0-9a-f]{64}/.exec(sound.stdout);
  t.like(await runCli(['check', '--storage', folder, '--anchor', hash]), { code: 0 });
  t.like(await runCli(['check', '--storage', folder, '--anchor', 'f'.repeat(64)]), { code: 1 });

  await withLevel(folder, (level) => level.put(`b${documents[1].id}0000`, '\x01rot'));
  const checked = await runCli(['check', '--storage', folder]);
  t.is(checked.code, 1);
  t.regex(
    checked.stdout,
    new RegExp(`^documents: The original of document ${documents[1].id}[^]*: 1 problem\\.\n$`),
  );
  const exported = await runCli(['export', '--storage', folder]);
  t.is(exported.code, 1);
  t.regex(exported.stderr, new RegExp(`^Not exported: .*${documents[1].id}.*\nExported 2 documents`));
  t.true(exported.stdout.includes(documents[2].id));
});

test.serial('a wrong path is one line and exit code 2, and makes nothing', async (t) => {
  const { folder, tar } = await smallStore(t);
  const cwd = scratchFolder(t);
  writeFileSync(join(folder, 'cut.tar'), tar.subarray(0, 512 * 12));
  const cases = [
    [['check'], /There is no store in/],
    [['export', 'a.tar'], /There is no store in/],
    [['export', 'nowhere/a.tar', '--storage', folder], /ENOENT/],
    [['export', 'a.tar', '--from', 'mailbox'], /http or https URL/],
    [['import', 'absent.tar'], /ENOENT.*absent\.tar/],
    [['import', join(folder, 'cut.tar'), '--storage', folder], /holds documents already/],
  ];
  for (const [args, message] of cases) {
    const { code, stderr } = await runCli(args, { cwd });
    t.is(code, 2);
    t.regex(stderr, /^fhir-mailbox: .*\n$/);
    t.regex(stderr, message);
  }
  t.deepEqual(readdirSync(cwd), []);
  t.true(existsSync(join(folder, 'CURRENT')));
});
