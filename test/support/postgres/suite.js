import { readdirSync } from 'node:fs';
// It awaits at its top level, which has to be over before the first test is declared.
import '../hl7.js';
import { startPostgres } from './cluster.js';

const TESTS_AT_ONCE = 3;
const HTTP_TESTS = new URL('../../http/', import.meta.url);

/** The tests of many files, all at once, would keep the one thread from answering a probe in time. */
function limitConcurrency(test) {
  const waiting = [];
  let running = 0;
  test.beforeEach(() =>
    ++running > TESTS_AT_ONCE ? new Promise((resolve) => waiting.push(resolve)) : undefined,
  );
  test.afterEach.always(() => {
    running--;
    waiting.shift()?.();
  });
}

/** Declares again the tests of those files under test/http that `chosen` picks, with their stores on PostgreSQL. */
export async function repeatOnPostgres(test, chosen) {
  const server = await startPostgres();
  // These servers check documents on the one thread that all the tests share, which can stall a transaction.
  process.env.TEST_POSTGRES = `${server.url()}?query_timeout=240000&connect_timeout=120`;
  const files = readdirSync(HTTP_TESTS, { recursive: true }).filter((file) => file.endsWith('.test.js'));
  // AVA starts as soon as the event loop turns after a test is declared, so all must load in one step.
  // A file that awaits at its top level therefore needs a process to itself.
  const imports = files.filter(chosen).map((file) => `import '${new URL(file, HTTP_TESTS)}';`);
  await import(`data:text/javascript,${encodeURIComponent(imports.join(''))}`);
  limitConcurrency(test);
  test.serial.after.always(() => server.remove());
}
