import { Agent, request } from 'node:http';

const agent = new Agent({ keepAlive: true });

/** One request, which must succeed. Gives its headers and body. */
export function send(url, { body, headers } = {}) {
  return new Promise((resolve, reject) => {
    const options = { agent, method: body ? 'POST' : 'GET', headers };
    const outgoing = request(url, options, (response) => {
      const chunks = [];
      response.on('data', (chunk) => chunks.push(chunk));
      response.on('end', () => {
        const answer = { headers: response.headers, body: Buffer.concat(chunks) };
        if (response.statusCode < 300) resolve(answer);
        else reject(new Error(`${url} gave ${response.statusCode}: ${answer.body.subarray(0, 600)}`));
      });
    });
    outgoing.on('error', reject).end(body);
  });
}

/** Posts `documentAt(0)` to `documentAt(count - 1)`. Gives the documents a second, and the bytes sent. */
export async function postAll(url, count, documentAt, { connections = 32, headers } = {}) {
  let next = 0;
  let bytes = 0;
  const start = performance.now();
  const sender = async () => {
    while (next < count) {
      const body = documentAt(next++);
      bytes += body.length;
      await send(`${url}/Mailbox`, {
        body,
        headers: { 'content-type': 'application/fhir+json', ...headers },
      });
    }
  };
  await Promise.all(Array.from({ length: connections }, sender));
  return { rate: (1000 * count) / (performance.now() - start), bytes };
}
