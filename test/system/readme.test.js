import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import test from 'ava';
import { cliPath, scratchFolder } from '../support/cli.js';
import { startServe } from '../support/serve.js';

const run = promisify(execFile);
const root = fileURLToPath(new URL('../..', import.meta.url));
const read = (path) => readFileSync(join(root, path), 'utf8');

const consoleBlocks = (text) =>
  [...text.matchAll(/```console\n(.*?)\n```/gs)].map(([, block]) => block.split('\n'));

const isTyped = (line) => /^[$>] /.test(line);

async function checkBlocks(t, blocks, cwd) {
  for (const lines of blocks) {
    const commands = lines.filter(isTyped).map((line) => line.slice(2));
    // In a checkout, npx would build the package again under the other tests.
    const script = commands.join('\n').replace(/npx fhir-mailbox|^fhir-mailbox/gm, `node '${cliPath}'`);
    const { stdout, stderr } = await run('bash', ['-c', script], { cwd }).catch((failure) => failure);
    const shown = lines.filter((line) => !isTyped(line)).flatMap((line) => line.split('…'));
    for (const part of shown)
      t.true((stdout + stderr).includes(part), `${part} is not in:\n${(stdout + stderr).slice(0, 2000)}`);
  }
}

test('the README and the first how-to guide print what they show', async (t) => {
  const { url } = await startServe(t, scratchFolder(t));
  const pages = read('README.md') + read('docs/how-to/first-document.md');
  const blocks = consoleBlocks(pages.replaceAll('http://127.0.0.1:8080', url));
  t.true(blocks.length >= 5);
  await checkBlocks(t, blocks, root);
});

test('"Take on a partner" prints what it shows', async (t) => {
  const page = read('docs/how-to/take-on-a-partner.md');
  const [before, after] = page.split('## 4.');
  const example = 'profiles/r4/examples/lab-report.json';
  const cwd = scratchFolder(t, { [example]: read(example) });
  const [first, second, third] = consoleBlocks(before);
  await checkBlocks(t, [first, second], cwd);
  writeFileSync(join(cwd, 'partner/mailbox.json'), /```json(.*?)```/s.exec(page)[1]);
  await checkBlocks(t, [third], cwd);
  const { url } = await startServe(t, scratchFolder(t), ['--config', join(cwd, 'partner/mailbox.json')]);
  await checkBlocks(t, consoleBlocks(after.replaceAll('http://127.0.0.1:8080', url)), cwd);
});

test('"Take PDF and CDA documents" prints what it shows', async (t) => {
  const page = read('docs/how-to/take-pdf-and-cda.md');
  const example = 'profiles/r4/examples/lab-report.json';
  const { url } = await startServe(t, scratchFolder(t), /fhir-mailbox serve (.*)/.exec(page)[1].split(' '));
  const blocks = consoleBlocks(page.replaceAll('http://127.0.0.1:8080', url));
  await checkBlocks(t, blocks, scratchFolder(t, { [example]: read(example) }));
});

test('the demo holds the examples of every release, a critical result, a revision and a mended document', async (t) => {
  const demo = spawn(process.execPath, ['scripts/demo.js', '--port', '0'], { cwd: root });
  t.teardown(() => demo.kill() && once(demo, 'exit'));
  const [, url, count] = /at (\S+) holds (\d+)/.exec((await once(demo.stdout, 'data'))[0]);
  t.is(count, '22');
  const inbox = await (await fetch(`${url}/ui`)).text();
  t.regex(inbox, /Critically high:[^]*Potassium[^]*6\.9 mmol[^]*Mended[^]*Superseded/);
  t.like(await (await fetch(`${url}/r5/Bundle?_summary=count`)).json(), { total: 4 });
});

test('docs/rules.md is what the code says', async (t) => {
  t.is((await run(process.execPath, ['scripts/rules-page.js'], { cwd: root })).stdout, read('docs/rules.md'));
});

test('every link between the pages leads to a file and a heading', (t) => {
  // In a code block, a line that starts with # is a comment and not a heading.
  const prose = (path) => read(path).replace(/```.*?```/gs, '');
  const anchorsOf = (path) =>
    [...prose(path).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
  const pages = [
    'README.md',
    'CONTRIBUTING.md',
    ...readdirSync(join(root, 'docs'), { recursive: true })
      .filter((name) => name.endsWith('.md'))
      .map((name) => `docs/${name}`),
  ];
  for (const page of pages) {
    for (const [, file, anchor] of prose(page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g)) {
      const target = file ? join(dirname(page), file) : page;
      t.true(
        existsSync(join(root, target)) && (!anchor || anchorsOf(target).includes(anchor)),
        `${page}: ${file}#${anchor ?? ''}`,
      );
    }
  }
});
