import assert from 'node:assert/strict';
import { randomBytes, randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { runCli } from './cli.js';
import { idOf, idsOf, linkOf } from './client.js';
import { labReport } from './guarded.js';
import { documentsIn, locationsIn, pdf, publication, subjectWith, submission } from './mhd.js';
import { spawnServe } from './serve.js';

const SENDERS = 8;

/** The same moments for the same seed, as far as the scheduler allows. */
const seeded = (seed) => () => (seed = (seed * 48271) % 2147483647) / 2147483647;

function newDocument(random) {
  const patient = randomUUID();
  const document = labReport(patient);
  // Now and then, one that takes several chunks and many blocks of the log.
  if (random() < 0.02) {
    const report = document.entry.find(
      ({ resource }) => resource.resourceType === 'DiagnosticReport',
    ).resource;
    report.presentedForm = [
      { contentType: 'application/pdf', data: randomBytes(700_000).toString('base64') },
    ];
  }
  return { patient, identifier: document.identifier.value, text: JSON.stringify(document) };
}

/** A transaction of a FHIR document and two files. */
function newSubmission(random) {
  const { patient, text } = newDocument(random);
  const contents = [
    Buffer.from(text),
    pdf(),
    pdf(randomBytes(random() < 0.05 ? 300_000 : 20).toString('hex')),
  ];
  const publications = contents.map((content, at) =>
    publication(content, {
      subject: subjectWith(patient),
      contentType: at === 0 ? 'application/fhir+json' : undefined,
    }),
  );
  return { patient, contents, text: JSON.stringify(submission(publications)) };
}

/** Sends and erases until `answers` have come, and kills the server with the rest in flight. */
async function loadAndKill(server, client, answers, random) {
  const sent = [];
  let killed;
  let dying = false;
  const kill = async () => {
    await sleep(random() * 8);
    dying = true;
    assert.equal((await server.stop('SIGKILL')).signal, 'SIGKILL');
  };
  const unlessKilled = (request) => request.catch((error) => (dying ? undefined : Promise.reject(error)));

  async function sender() {
    while (!dying) {
      const document = random() < 0.3 ? newSubmission(random) : newDocument(random);
      sent.push(document);
      const answer = await unlessKilled(client.post('/r4/Mailbox', document.text));
      if (!answer) return;
      assert.equal(answer.status, document.contents ? 200 : 204, answer.text);
      if (document.contents) document.ids = documentsIn(answer);
      else document.id = idOf(answer);
      if (--answers === 0) killed = kill();
      if (document.contents || random() > 0.08) continue;
      document.erasure = 'asked';
      const erased = await unlessKilled(client.request('DELETE', `/r4/Bundle/${document.id}`));
      if (!erased) return;
      assert.equal(erased.status, 204, erased.text);
      document.erasure = 'acknowledged';
    }
  }
  await Promise.all(Array.from({ length: SENDERS }, sender));
  await killed;
  return sent;
}

/** All of a transaction's documents are there, or none. Gives the id that its FHIR document has afterwards. */
async function verifySubmission(client, { ids, patient, contents, text }, tally) {
  const search = async (type) =>
    idsOf((await client.get(`/r4/${type}?patient.identifier=${patient}`)).json).sort();
  const [found, sets] = [await search('DocumentReference'), await search('List')];
  assert.ok([0, 3].includes(found.length), 'a transaction is half stored');
  assert.equal(sets.length, found.length / 3);
  if (ids) assert.deepEqual(found, ids, 'an acknowledged transaction is lost');
  tally[ids ? 'transactionsAcknowledged' : 'transactionsUnanswered']++;
  for (const [at, id] of found.entries())
    assert.ok(contents[at].equals((await client.get(`/Binary/${id}`)).bytes), 'the bytes differ');
  if (found[0])
    assert.ok((await client.get(`/ui/Document/${found[2]}/envelope`)).text === text, 'the request differs');
  const again = await client.post('/r4', text);
  if (found[0]) assert.deepEqual([documentsIn(again), locationsIn(again)[0]], [found, `List/${sets[0]}`]);
  return documentsIn(again)[0];
}

/** Every way of finding a document must agree on whether it is there. Gives the id that it has afterwards. */
async function verify(client, { id, erasure, text, identifier, patient }, tally) {
  const search = async (query) => idsOf((await client.get(`/r4/${query}`)).json);
  const found = await search(`Bundle?identifier=${identifier}&_summary=true`);
  assert.ok(found.length <= 1, 'a document is stored twice');
  assert.deepEqual(await search(`Bundle?composition.patient.identifier=${patient}&_summary=true`), found);
  if (id && !erasure) assert.deepEqual(found, [id], 'an acknowledged document is lost');
  if (erasure === 'acknowledged') assert.deepEqual(found, [], 'an acknowledged erasure is undone');
  tally[id ? 'acknowledged' : found[0] ? 'unansweredButWhole' : 'unansweredAndAbsent']++;

  if (found[0]) assert.ok((await client.get(`/Document/${found[0]}`)).text === text, 'the bytes differ');
  if (id && !erasure) return id;
  if (id && !found[0]) assert.equal((await client.get(`/Document/${id}`)).status, 410);
  const again = await client.post('/r4/Bundle', text);
  assert.equal(again.status, found[0] ? 200 : 201, 'its identity and its index entries disagree');
  return again.headers.get('Location').match(/Bundle\/([^/]+)/)[1];
}

async function allIds(client) {
  const ids = [];
  for (let next = '/r4/Bundle?_count=500&_elements=identifier'; next;) {
    const { json } = await client.get(next);
    ids.push(...idsOf(json));
    next = linkOf(json, 'next');
  }
  return ids.sort();
}

/**
 * Kills `serve` under load `kills` times on one store, each after up to `mostAnswers` answers, and verifies
 * every document that was sent after the restart. Throws at the first fault; gives the counts.
 */
export async function crashRepeatedly({
  storage,
  kills,
  mostAnswers,
  seed,
  args: given = [],
  onRound = () => {},
}) {
  const args = ['--accept-media', 'application/pdf', ...given];
  const random = seeded(seed);
  const tally = {
    acknowledged: 0,
    unansweredButWhole: 0,
    unansweredAndAbsent: 0,
    transactionsAcknowledged: 0,
    transactionsUnanswered: 0,
    killsWhileStarting: 0,
  };
  const stored = [];
  let sent = [];
  for (let round = 0; round <= kills; round++) {
    const started = performance.now();
    let server = spawnServe(storage, args);
    try {
      const client = await server.ready;
      const startTime = performance.now() - started;
      for (let n = 0; n < sent.length; n += SENDERS) {
        stored.push(
          ...(await Promise.all(
            sent
              .slice(n, n + SENDERS)
              .map((each) => (each.contents ? verifySubmission : verify)(client, each, tally)),
          )),
        );
      }
      if (round === kills) {
        assert.deepEqual(await allIds(client), stored.sort());
        break;
      }
      sent = await loadAndKill(server, client, 1 + Math.floor(random() * mostAnswers), random);
      if (round % 7 === 3) {
        // Once more, at about the time when it is recovering the log.
        server = spawnServe(storage, args);
        await sleep(startTime * (0.4 + 0.6 * random()));
        tally.killsWhileStarting++;
      }
      onRound(round + 1);
    } finally {
      await server.stop('SIGKILL');
    }
  }
  const { code, stdout, stderr } = await runCli(['check', '--storage', storage]);
  assert.equal(code, 0, stdout + stderr);
  return tally;
}
