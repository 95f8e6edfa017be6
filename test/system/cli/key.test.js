import { createHash } from 'node:crypto';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { runCli, scratchFolder } from '../../support/cli.js';

function setUp(t, files) {
  const cwd = scratchFolder(t, files);
  const file = join(cwd, 'keys.json');
  const key = (...args) => runCli(['key', ...args, '--keys', 'keys.json'], { cwd });
  return { cwd, file, key, stored: () => JSON.parse(readFileSync(file, 'utf8')).keys };
}

test('add prints the token and nothing else, and stores only its hash', async (t) => {
  const { file, key, stored } = setUp(t);
  const { code, stdout, stderr } = await key('add', 'lab', '--scope', 'send,read');
  t.deepEqual([code, stderr], [0, '']);
  t.regex(stdout, /^fmb_[\w-]{43}\n$/);
  const sha256 = createHash('sha256').update(stdout.trim()).digest('hex');
  t.like(stored(), [{ name: 'lab', scopes: ['send', 'read'], sha256 }]);
  t.false(readFileSync(file, 'utf8').includes(stdout.trim()));
  t.is(statSync(file).mode & 0o777, 0o600);
});

test('keys added at once are all kept, and are revoked by id or by name', async (t) => {
  const { key, stored } = setUp(t);
  await Promise.all(['lab', 'lab', 'lab', 'desk'].map((name) => key('add', name, '--scope', 'read')));
  const rows = (await key('list')).stdout
    .trim()
    .split('\n')
    .map((line) => line.split('\t'));
  t.deepEqual(rows.map(([, name, scope]) => `${name} ${scope}`).sort(), [
    'desk read',
    ...Array(3).fill('lab read'),
  ]);

  t.is((await key('revoke', rows.find(([, name]) => name === 'lab')[0])).stdout, 'Revoked 1 key.\n');
  t.is((await key('remove', 'lab')).stdout, 'Revoked 2 keys.\n');
  t.deepEqual(
    stored().map(({ name }) => name),
    ['desk'],
  );
  t.like(await key('revoke', 'lab'), { code: 2, stdout: '' });
});

test("a key takes another kind of credential's name only on purpose", async (t) => {
  const { key } = setUp(t);
  for (const name of ['oauth:lab', 'cert:CN=lab', 'anonymous']) {
    t.regex((await key('add', name, '--scope', 'send')).stderr, /--adopt/);
  }
  t.is((await key('add', 'oauth:lab', '--scope', 'send', '--adopt')).code, 0);
});

test('a bad scope, a bad name or a file of another kind changes nothing', async (t) => {
  const { cwd, file, key } = setUp(t, { 'keys.json': '{"name": "something else"}' });
  t.regex((await key('add', 'lab', '--scope', 'write')).stderr, /scopes are send, read, admin/);
  t.regex((await key('add', 'lab\u001b[2J', '--scope', 'send')).stderr, /visible characters/);
  t.regex((await key('add', 'lab', '--scope', 'send')).stderr, /is not a key file/);
  t.is(readFileSync(file, 'utf8'), '{"name": "something else"}');
  t.deepEqual(readdirSync(cwd), ['keys.json']);
});
