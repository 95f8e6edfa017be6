// node --expose-gc weigh.js SHAPE SIZE: prints the time and the memory that one document's intake takes.
import assert from 'node:assert';
import { prepareChecker } from '../../dist/document/checker.js';
import { createWorkerContext } from '../../dist/mailbox/workers/context.js';
import { checkAndDerive } from '../../dist/mailbox/workers/intake.js';
import { uuid } from '../../test/support/validation.js';
import { median, timed } from './timing.js';
import { IPS_PROFILE, ipsTarball, ipsText } from './workloads.js';

/** The patient summary with so many more problems, or with so many more references to its first. */
function grown(shape, size) {
  const document = JSON.parse(ipsText);
  const problems = document.entry[0].resource.section.find(
    ({ code }) => code.coding[0].code === '11450-4',
  ).entry;
  const { subject, clinicalStatus, code } = document.entry.find(
    ({ fullUrl }) => fullUrl === problems[0].reference,
  ).resource;
  for (let i = 0; i < size; i++) {
    if (shape === 'entries')
      document.entry.push({
        fullUrl: uuid(i),
        resource: { resourceType: 'Condition', clinicalStatus, code, subject },
      });
    problems.push(shape === 'entries' ? { reference: uuid(i) } : problems[0]);
  }
  return Buffer.from(JSON.stringify(document));
}

const worker = createWorkerContext({
  checker: await prepareChecker({ profiles: [ipsTarball] }),
  parameters: {},
  timeZone: 'UTC',
  online: false,
});
async function take(bytes) {
  const { validation } = await checkAndDerive(
    worker,
    bytes,
    {},
    { sender: 'bench', arrived: Date.now(), annotations: [] },
  );
  assert(
    validation.valid && validation.profiles.some(({ url, verified }) => verified && url === IPS_PROFILE),
  );
}

const [shape, size] = [process.argv[2], Number(process.argv[3])];
const small = grown(shape, 100);
const bytes = grown(shape, size);
globalThis.gc();
const before = process.memoryUsage.rss();
for (let i = 0; i < 100; i++) await take(small);
await take(bytes);
const memory = process.resourceUsage().maxRSS * 1024 - before;
const times = [];
for (let i = 0; i < 7; i++) {
  globalThis.gc();
  times.push(await timed(() => take(bytes)));
}
console.log(JSON.stringify({ time: median(times), memory }));
