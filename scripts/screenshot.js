// Writes docs/inbox.png: the inbox with our example documents in it. npm run docs:screenshot
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { launchChromium } from '../test/support/browser.js';
import { runCli } from '../test/support/cli.js';
import { spawnServe } from '../test/support/serve.js';

const SENDERS = { dstu1: 'old-town-clinic', r5: 'university-hospital', r4: 'city-hospital' };

const inProject = (path) => fileURLToPath(new URL(`../${path}`, import.meta.url));
const folder = mkdtempSync(join(tmpdir(), 'fhir-mailbox-screenshot-'));
const keys = join(folder, 'keys.json');
const newToken = async (name, scope) =>
  (await runCli(['key', 'add', name, '--scope', scope, '--keys', keys])).stdout.trim();

const reader = await newToken('records-office', 'read');
const server = spawnServe(join(folder, 'storage'), ['--keys', keys]);
const browser = await launchChromium();
try {
  const { url } = await server.ready;
  for (const [release, sender] of Object.entries(SENDERS)) {
    const token = await newToken(sender, 'send');
    const examples = inProject(`profiles/${release}/examples`);
    await runCli(['send', examples, '--to', `${url}/${release}`, '--token', token]);
  }
  const page = await browser.newPage({
    viewport: { width: 1280, height: 680 },
    extraHTTPHeaders: { authorization: `Bearer ${reader}` },
  });
  await page.goto(`${url}/ui`);
  await page.screenshot({ path: inProject('docs/inbox.png') });
} finally {
  await browser.close();
  await server.stop();
  rmSync(folder, { recursive: true });
}
