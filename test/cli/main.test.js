import { readFileSync } from 'node:fs';
import test from 'ava';
import { runCli } from '../support/cli.js';

test('--version prints the version of the package', async (t) => {
  const { version } = JSON.parse(readFileSync(new URL('../../package.json', import.meta.url), 'utf8'));
  t.like(await runCli(['--version']), { code: 0, stdout: `${version}\n` });
});

test('a usage error is one line and exit 2', async (t) => {
  const { code, stdout, stderr } = await runCli(['--verison']);
  t.is(code, 2);
  t.is(stdout, '');
  t.regex(stderr, /^fhir-mailbox: unknown option '--verison'.*--version.*\n$/);
});

test('every command has help with an example', async (t) => {
  const listing = (await runCli(['--help'])).stdout.split('Commands:')[1];
  const names = listing.match(/(?<=^ {2})[a-z]+(?= )/gm).filter((name) => name !== 'help');
  t.true(names.includes('validate'));
  for (const name of names) {
    const { code, stdout } = await runCli([name, '--help']);
    t.is(code, 0);
    t.regex(stdout, new RegExp(`Examples?:\\n.*fhir-mailbox ${name} `));
  }
});
