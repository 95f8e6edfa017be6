import { existsSync, readdirSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { openStore } from '../../../dist/store/open.js';
import { commit, scanAll } from '../../support/arrivals.js';
import { runCli, scratchFolder } from '../../support/cli.js';
import { filesIn, levelStore, withLevel } from '../../support/level.js';

test('a folder in use is refused, and nothing in it changes', async (t) => {
  const { store, folder } = await levelStore(t);
  const { id } = await commit(store);
  const before = filesIn(folder);
  const error = await t.throwsAsync(openStore(folder), { code: 'in-use' });
  t.true(error.message.includes(folder));
  t.deepEqual(filesIn(folder), before);
  t.deepEqual(await scanAll(store), [id]);
});

test('the lock holds without the socket too', async (t) => {
  const { folder } = await levelStore(t);
  rmSync(join(folder, '.owner'), { recursive: true });
  const { code, stderr } = await runCli(['check', '--storage', folder]);
  t.is(code, 2);
  t.regex(stderr, /^fhir-mailbox: The process that has .* open did not finish the check .*\n$/);
});

test('a store of a newer format is refused, and nothing in it changes', async (t) => {
  const { store, folder } = await levelStore(t);
  await commit(store);
  await store.close();
  writeFileSync(join(folder, 'FORMAT'), 'fhir-mailbox 3\n');
  const before = filesIn(folder);
  await t.throwsAsync(openStore(folder), {
    code: 'newer-format',
    message: /format 3.*up to format 2.*Upgrade/,
  });
  t.deepEqual(filesIn(folder), before);
});

test("somebody else's files are never taken for LevelDB's", async (t) => {
  const foreign = scratchFolder(t);
  await withLevel(foreign, (level) => level.put('theirs', 'x'));
  for (const folder of [
    foreign,
    scratchFolder(t, { '2024.log': 'a diary' }),
    scratchFolder(t, { FORMAT: 'A4' }),
  ]) {
    const before = filesIn(folder);
    await t.throwsAsync(openStore(folder), { code: 'not-a-store' });
    t.deepEqual(filesIn(folder), before);
  }
  await t.notThrowsAsync(levelStore(t, scratchFolder(t, { '.gitkeep': '', 'keys.json': '{}' })));
});

test('a store that has lost CURRENT keeps its tables', async (t) => {
  const { store, folder } = await levelStore(t);
  await commit(store);
  await store.close();
  rmSync(join(folder, 'CURRENT'));
  const before = filesIn(folder);
  await t.throwsAsync(openStore(folder), { code: 'damaged', message: /CURRENT/ });
  t.deepEqual(filesIn(folder), before);
});

test('a store is made only where that is wanted and possible', async (t) => {
  const folder = scratchFolder(t, { file: '' });
  await t.throwsAsync(openStore(join(folder, 'none'), { mustExist: true }), {
    message: /There is no store in/,
  });
  t.false(existsSync(join(folder, 'none')));
  await t.throwsAsync(openStore(join(folder, 'file')), {
    name: 'StoreError',
    message: /cannot be opened in/,
  });
  const error = await t.throwsAsync(openStore('mysql://user:secret@127.0.0.1/x'), { code: 'not-a-store' });
  t.false(error.message.includes('secret'));
});

test('a new folder and the socket are for their owner alone, and the socket goes at the end', async (t) => {
  const { store, folder } = await levelStore(t, join(scratchFolder(t), 'new', 'store'));
  t.is(statSync(folder).mode & 0o077, 0);
  t.is(statSync(join(folder, '.owner')).mode & 0o077, 0);
  await store.close();
  t.false(existsSync(join(folder, '.owner')));
});

(process.platform === 'linux' ? test : test.skip)(
  'a folder with a long path has its socket too',
  async (t) => {
    const parent = scratchFolder(t);
    const { store, folder } = await levelStore(t, join(parent, 'long'.repeat(40)));
    await commit(store);
    t.like(await runCli(['check', '--storage', folder]), { code: 0, stderr: '' });
    t.is(readdirSync(parent).length, 1);
  },
);
