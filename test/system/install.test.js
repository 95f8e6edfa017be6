import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import {
  cpSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  realpathSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import test from 'ava';

const checkout = fileURLToPath(new URL('../..', import.meta.url));
const scratch = mkdtempSync(join(tmpdir(), 'fhir-mailbox-install-'));
const source = join(scratch, 'source');

/** Under `npm test`, these point npm at the checkout; the others only matter to the server. */
const env = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) =>
      !/^(npm_(config_(local_)?prefix|package_|lifecycle_)|FHIR_MAILBOX_|GIT_(DIR|INDEX_FILE|WORK_TREE))/.test(
        name,
      ),
  ),
);
Object.assign(env, {
  npm_config_prefer_offline: 'true',
  npm_config_audit: 'false',
  npm_config_fund: 'false',
});

async function run(cwd, command, ...args) {
  const { stdout } = await promisify(execFile)(command, args, { cwd, env, maxBuffer: 1 << 26 });
  return stdout;
}

// Packing builds, so it is done in a copy: other tests are running from the checkout's dist.
test.before(async () => {
  const made = /^(\.git|\.cache|node_modules|dist|definitions|storage)$/;
  cpSync(checkout, source, { recursive: true, filter: (path) => !made.test(path.slice(checkout.length)) });
  await run(source, 'git', 'init', '--quiet');
  await run(source, 'git', 'add', '--all');
  const identity = [
    '-c',
    'user.name=Test',
    '-c',
    'user.email=test@example.org',
    '-c',
    'commit.gpgsign=false',
  ];
  await run(source, 'git', ...identity, 'commit', '--quiet', '--no-verify', '--message=Copy');
});

test.after.always(() => rmSync(scratch, { recursive: true, force: true }));

/** Installs the package in a new project, and has its `serve` take a document of each format. */
async function installAndServe(t, name, spec) {
  const project = join(scratch, name);
  mkdirSync(project);
  writeFileSync(join(project, 'package.json'), '{ "private": true }');
  await run(project, 'npm', 'install', spec);
  const installed = join(project, 'node_modules', 'fhir-mailbox');
  t.deepEqual(
    ['NOTICE', 'LICENSE', 'src', '.cache', 'dist/.tsbuildinfo'].filter((file) =>
      existsSync(join(installed, file)),
    ),
    ['NOTICE', 'LICENSE'],
  );

  const command = join(project, 'node_modules', '.bin', 'fhir-mailbox');
  const server = spawn(command, ['serve', '--port', '0'], { cwd: project, env });
  let log = '';
  server.stderr.on('data', (text) => (log += text));
  const ended = once(server, 'close');
  try {
    const [line = ''] = await Promise.race([
      once(createInterface(server.stdout), 'line'),
      ended.then(() => []),
    ]);
    t.regex(line, /http:\/\/127\.0\.0\.1:\d+/, log);
    for (const example of ['r4/examples/discharge-summary.json', 'dstu1/examples/lab-report.xml']) {
      const body = readFileSync(join(installed, 'profiles', example));
      const answer = await fetch(new URL('/Mailbox', /http:\S+/.exec(line)[0]), { method: 'POST', body });
      t.is(answer.status, 204, await answer.text());
      t.deepEqual(Buffer.from(await (await fetch(answer.headers.get('location'))).arrayBuffer()), body);
    }
  } finally {
    server.kill();
    await ended;
  }
  return project;
}

/** The last call is wrong, so that types which had become `any` would show. */
const TYPESCRIPT_USER = `
import Koa from 'koa';
import { createMailbox, createValidator, type Issue } from 'fhir-mailbox';

const validator = await createValidator({ release: 'r4' });
export const issues: readonly Issue[] = validator.validate(Buffer.from('{}')).issues;
const mailbox = await createMailbox({ storage: './storage' });
new Koa().use(mailbox.middleware({ prefix: '/fhir' }));
// @ts-expect-error
await createMailbox({ storage: 1 });
`;

/** Compiles strictly, with the package's declarations checked as well. Gives the compiler's complaints. */
function compileUserOf(project) {
  writeFileSync(join(project, 'user.mts'), TYPESCRIPT_USER);
  const tsc = join(checkout, 'node_modules/typescript/bin/tsc');
  const flags = ['--strict', '--noEmit', '--module', 'nodenext', '--target', 'es2023'];
  return run(project, process.execPath, tsc, ...flags, 'user.mts').catch((error) => error.stdout || error);
}

const MINUTES = 60_000;

test('installed from npm pack, serve takes a document and TypeScript compiles against it', async (t) => {
  t.timeout(15 * MINUTES);
  // The copy is left as a developer's checkout is after `npm install`.
  symlinkSync(realpathSync(join(checkout, 'node_modules')), join(source, 'node_modules'), 'dir');
  symlinkSync(realpathSync(join(checkout, '.cache')), join(source, '.cache'), 'dir');
  cpSync(realpathSync(join(checkout, 'definitions')), join(source, 'definitions'), { recursive: true });
  const [{ filename }] = JSON.parse(
    await run(source, 'npm', 'pack', '--json', '--foreground-scripts=false', `--pack-destination=${scratch}`),
  );
  const project = await installAndServe(t, 'packed', join(scratch, filename));
  t.is(await compileUserOf(project), '');

  await run(project, 'npm', 'install', '--save-dev', '@types/node@22');
  const copies = JSON.parse(await run(project, 'npm', 'query', '[name="@types/node"]'));
  t.deepEqual(
    copies.map(({ version }) => parseInt(version)),
    [22],
    "the user's version is the only one",
  );
  t.is(await compileUserOf(project), '');
});

test('installed from a git URL, serve takes a document', async (t) => {
  t.timeout(15 * MINUTES);
  await installAndServe(t, 'cloned', `git+${pathToFileURL(source)}`);
});
