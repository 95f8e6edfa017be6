import { randomBytes, randomUUID } from 'node:crypto';

import { send } from '../support/load.js';
import { startMailbox } from '../support/servers.js';
import { ms, percentile, timed } from '../support/timing.js';
import { freshCopies, ipsText } from '../support/workloads.js';

const SIZE = 50e6;

const SHAPES = {
  'one attachment'(document) {
    const patient = document.entry.find(({ resource }) => resource.resourceType === 'Patient').resource;
    patient.photo = [{ contentType: 'image/png', data: randomBytes(SIZE * 0.75).toString('base64') }];
  },
  'many entries'(document) {
    const problems = document.entry[0].resource.section.find(
      ({ code }) => code.coding[0].code === '11450-4',
    ).entry;
    const problem = document.entry.find(({ fullUrl }) => fullUrl === problems[0].reference);
    for (let i = Math.ceil(SIZE / JSON.stringify(problem).length); i > 0; i--) {
      const fullUrl = `urn:uuid:${randomUUID()}`;
      document.entry.push({ fullUrl, resource: problem.resource });
      problems.push({ reference: fullUrl });
    }
  },
};

export async function* measure() {
  const server = await startMailbox();
  const post = (body) => send(`${server.url}/Mailbox`, { body });
  const { location } = (await post(freshCopies()())).headers;
  const readWhile = async (going) => {
    const times = [];
    while (going(times)) times.push(await timed(() => send(location)));
    return times;
  };
  await readWhile(({ length }) => length < 3000);

  for (const [name, grow] of Object.entries(SHAPES)) {
    const document = JSON.parse(ipsText);
    grow(document);
    const copies = freshCopies(JSON.stringify(document));
    const idle = percentile(await readWhile(({ length }) => length < 3000), 0.99);
    const times = [];
    for (let round = 0; round < 3; round++) {
      let checking = true;
      const posted = post(copies()).finally(() => (checking = false));
      times.push(...(await readWhile(() => checking)));
      await posted;
    }
    const busy = percentile(times, 0.99);
    yield {
      what: `p99 of small reads during a 50 MB document (${name}), over idle`,
      ratio: busy / idle,
      atMost: 10,
      from: `${ms(busy)} against ${ms(idle)}`,
    };
  }
  await server.stop();
}
