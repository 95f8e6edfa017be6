import { createHash, randomUUID } from 'node:crypto';
import { packBody, packEnvelope } from '../../dist/store/body.js';
import { verifyStore } from '../../dist/store/verify.js';

export const sha256 = (data) => createHash('sha256').update(data).digest('hex');

/** An arrival as the store sees it. Unless told otherwise, it has an identity and content of its own. */
export function arrival(options = {}) {
  const { bytes = Buffer.from(`{"made-up":"${randomUUID()}"}`), identity = randomUUID() } = options;
  const { sender = 'clinic', content = sha256(bytes), allowReuse = false, audit } = options;
  return {
    receipt: {
      sender,
      release: 'r4',
      format: 'json',
      encoding: 'utf-8',
      size: bytes.length,
      sha256: sha256(bytes),
      identity,
      content,
      categories: options.categories ?? [],
    },
    body: packBody(bytes),
    derived: derived(options),
    allowReuse,
    ...(audit && { audit }),
  };
}

/** The same, taken out of a request that holds its bytes between these two texts. */
export function enveloped(before, spell, after, options = {}) {
  const { bytes = Buffer.from(randomUUID()) } = options;
  const request = Buffer.concat([before, spell(bytes), after].map((part) => Buffer.from(part)));
  const sent = arrival({ ...options, bytes });
  const [size, hash] = [request.length, sha256(request)];
  const envelope = {
    format: 'json',
    encoding: 'utf-8',
    size,
    sha256: hash,
    ranges: [[0, size]],
    share: hash,
  };
  const receipt = { ...sent.receipt, format: 'bin', encoding: '', envelope };
  return { request, arrival: { ...sent, receipt, body: packBody(bytes, packEnvelope(request, bytes)) } };
}

export const derived = ({ basis = 'first', keys = [], card = '{}', ranks = [] } = {}) => ({
  basis,
  keys,
  card,
  ranks,
});

export const auditDraft = (fields = {}) => ({
  action: 'read',
  who: 'clerk',
  what: 'GET /Document/:id',
  status: 200,
  documents: [],
  patients: [],
  ...fields,
});

export const commit = async (store, options) => (await store.commit(arrival(options))).receipt;

/** Commits `count` documents, many at a time. Gives `{ id, arrived, ...optionsOf(n) }` in id order. */
export async function fill(store, count, optionsOf = () => ({})) {
  const documents = await Promise.all(
    Array.from({ length: count }, async (_, n) => {
      const options = optionsOf(n);
      const { id, arrived } = await commit(store, options);
      return { ...options, id, arrived };
    }),
  );
  return documents.sort((a, b) => (a.id < b.id ? -1 : 1));
}

export const scanAll = (store, plan = { all: [] }) => store.scan(plan, { newestFirst: false, limit: 1e6 });

export async function collect(iterable) {
  const items = [];
  for await (const item of iterable) items.push(item);
  return items;
}

/** What `check` would report. */
export const problemsIn = async (store, anchors) =>
  (await collect(verifyStore(store, anchors))).flatMap((finding) => finding.problem ?? []);
