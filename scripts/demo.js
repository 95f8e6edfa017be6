// Starts a mailbox with the example documents in it, in a folder that is removed when it stops.
// Arguments go to `serve`: npm run demo -- --port 9000
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { RELEASE_NAMES } from '../dist/fhir/releases/release.js';
import { demoDocuments } from './demo-documents.js';

const root = fileURLToPath(new URL('..', import.meta.url));
const storage = mkdtempSync(join(tmpdir(), 'fhir-mailbox-demo-'));
const command = [
  join(root, 'dist/cli/main.js'),
  'serve',
  '--storage',
  storage,
  '--log-level',
  'warn',
  '--intake',
  'tolerant',
  ...process.argv.slice(2),
];
const server = spawn(process.execPath, command, { stdio: ['ignore', 'pipe', 'inherit'] });
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => server.kill('SIGTERM'));
server.on('exit', (code) => {
  rmSync(storage, { recursive: true, force: true });
  process.exit(process.exitCode ?? code ?? 1);
});

const [ready] = await once(createInterface(server.stdout), 'line');
const [url] = /https?:\/\/\S+/.exec(ready);
let count = 0;
async function send(release, name, body) {
  const response = await fetch(`${url}/${release}/Mailbox`, { method: 'POST', body });
  if (response.ok) count++;
  else console.error(`${release}/${name} was refused with ${response.status}: ${await response.text()}`);
}
for (const release of RELEASE_NAMES) {
  const folder = join(root, 'profiles', release, 'examples');
  for (const name of readdirSync(folder)) await send(release, name, readFileSync(join(folder, name)));
}
for (const [at, { body }] of demoDocuments().entries()) await send('r4', `demo-${at + 1}`, body);
console.log(`The mailbox at ${url} holds ${count} example documents.
  Inbox:   ${url}/ui
  Search:  curl '${url}/Document?_profile=urn:fhir-mailbox:r4:lab-report'
Press Ctrl-C to stop it. Nothing is kept.`);
