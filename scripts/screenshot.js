// Writes docs/inbox.png: the inbox with our example documents in it. npm run docs:screenshot
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { launchChromium } from '../test/support/browser.js';
import { runCli } from '../test/support/cli.js';
import { spawnServe } from '../test/support/serve.js';
import { demoDocuments } from './demo-documents.js';

const SENDERS = { dstu1: 'old-town-clinic', r5: 'university-hospital', r4: 'city-hospital' };

const inProject = (path) => fileURLToPath(new URL(`../${path}`, import.meta.url));
const folder = mkdtempSync(join(tmpdir(), 'fhir-mailbox-screenshot-'));
const keys = join(folder, 'keys.json');
const newToken = async (name, scope) =>
  (await runCli(['key', 'add', name, '--scope', scope, '--keys', keys])).stdout.trim();

const reader = await newToken('records-office', 'read');
const server = spawnServe(join(folder, 'storage'), ['--keys', keys, '--intake', 'tolerant']);
const browser = await launchChromium();
try {
  const { url } = await server.ready;
  for (const [release, sender] of Object.entries(SENDERS)) {
    const token = await newToken(sender, 'send');
    const examples = inProject(`profiles/${release}/examples`);
    await runCli(['send', examples, '--to', `${url}/${release}`, '--token', token]);
  }
  const tokens = {};
  for (const [at, { sender, body }] of demoDocuments().entries()) {
    const headers = { authorization: `Bearer ${(tokens[sender] ??= await newToken(sender, 'send'))}` };
    const id = (await fetch(`${url}/r4/Mailbox`, { method: 'POST', body, headers })).headers
      .get('location')
      .split('/')
      .pop();
    // The older reports have been read.
    if (at < 4)
      await fetch(`${url}/ui/Document/${id}/acknowledge`, {
        method: 'POST',
        headers: { authorization: `Bearer ${reader}` },
        redirect: 'manual',
      });
  }
  const page = await browser.newPage({
    viewport: { width: 1280, height: 860 },
    extraHTTPHeaders: { authorization: `Bearer ${reader}` },
  });
  await page.goto(`${url}/ui`);
  await page.screenshot({ path: inProject('docs/inbox.png') });
} finally {
  await browser.close();
  await server.stop();
  rmSync(folder, { recursive: true });
}
