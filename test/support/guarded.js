import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import * as http from 'node:http';
import * as https from 'node:https';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { startServer } from '../../dist/app/server.js';
import { loadSettings } from '../../dist/config/load.js';
import { changeKeys, digestOf, newSecret, TOKEN_PREFIX } from '../../dist/http/auth/key-file.js';
import { createLog } from '../../dist/http/server/log.js';
import { openStore } from '../../dist/store/open.js';
import { freshDocument } from './documents.js';
import { createStorage } from './server.js';

/** A new R4 lab report, about the patient with this record number. */
export function labReport(patientNumber = 'EX-3002') {
  return JSON.parse(JSON.stringify(freshDocument('r4', 'lab-report')).replaceAll('EX-3002', patientNumber));
}

/** Adds a key to a key file, and gives its token. */
export async function addKey(file, name, ...scopes) {
  const token = TOKEN_PREFIX + newSecret();
  const key = { name, scopes, sha256: digestOf(token), created: new Date().toISOString() };
  await changeKeys(file, (keys) => [...keys, key]);
  return token;
}

async function answerOf(response) {
  const bytes = await buffer(response);
  const text = bytes.toString();
  const json = /json/.test(response.headers['content-type']) && text ? JSON.parse(text) : undefined;
  const issue = json?.issue?.[0];
  return {
    status: response.statusCode,
    headers: response.headers,
    bytes,
    text,
    json,
    rule: issue?.details?.coding?.[0].code ?? issue?.type?.code,
    id: response.headers.location?.match(/\/(?:Document|Bundle)\/([^/]+)/)?.[1],
  };
}

/** Begins a request and leaves its body to the caller. Unlike `fetch`, it sends any header. */
export function begin(url, { token, headers, ...options } = {}) {
  const request = (url.startsWith('https:') ? https : http).request(url, {
    ...options,
    headers: { ...(token && { Authorization: `Bearer ${token}` }), ...headers },
  });
  const answer = once(request, 'response').then(([response]) => answerOf(response));
  // The server may hang up on a body that it has refused.
  request.on('error', () => {});
  return { request, answer };
}

/** A request to `url`: a POST if it has a body, which may be a plain resource. */
export function ask(url, { body, ...options } = {}) {
  const { request, answer } = begin(url, { method: body === undefined ? 'GET' : 'POST', ...options });
  request.end(typeof body === 'object' && !Buffer.isBuffer(body) ? JSON.stringify(body) : body);
  return answer;
}

export async function until(condition) {
  while (!(await condition())) await sleep(20);
}

/** What `serve` runs, with its log kept and its store at hand. `scopes` gives it a key for each name. */
export async function guarded(t, { scopes, ...given } = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'fhir-mailbox-'));
  const keys = scopes && join(folder, 'keys.json');
  const tokens = {};
  for (const [name, scope] of Object.entries(scopes ?? {}))
    tokens[name] = await addKey(keys, name, ...scope.split(','));

  let logged = '';
  const log = createLog('debug', { writableLength: 0, write: (lines) => (logged += lines) });
  const storage = await createStorage();
  const store = await openStore(storage.location);
  const remove = () => storage.remove().finally(() => rmSync(folder, { recursive: true }));
  const settings = loadSettings({ port: 0, workers: 0, keys, ...given });
  const server = await startServer(settings, { log, store }).catch(async (error) => {
    await store.close();
    await remove();
    throw error;
  });
  t.teardown(() => server.close().finally(remove));
  const askHere = (path, options) => ask(server.url + path, options);

  return {
    ...server,
    keys,
    tokens,
    store,
    storage: storage.location,
    ask: askHere,
    send: (token, body = labReport()) => askHere('/Mailbox', { token, body }),
    records: () => store.audit.search({ newestFirst: false, limit: 10_000 }),
    logged() {
      log.flush();
      return logged;
    },
  };
}

export const EVERY_SCOPE = {
  lab: 'send',
  clinic: 'send',
  reader: 'read',
  admin: 'admin',
  scraper: 'metrics',
};
