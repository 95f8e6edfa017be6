import { readdirSync } from 'node:fs';
// It awaits at its top level, which has to be over before the first test is declared.
import '../hl7.js';
import { findPostgres } from '../programs.js';
import { startPostgres } from './cluster.js';
import { test } from './test.js';

const TESTS_AT_ONCE = 3;
const HTTP_TESTS = [new URL('../../http/', import.meta.url), new URL('../../system/http/', import.meta.url)];

/** The tests of many files, all at once, would keep the one thread from answering a probe in time. */
function limitConcurrency() {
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

/**
 * Declares again the tests of the HTTP layer, with their stores on PostgreSQL. `chosen` picks files by their
 * paths under test/http and test/system/http.
 */
export async function repeatOnPostgres(chosen) {
  if (!findPostgres()) return test('the HTTP tests pass on PostgreSQL');
  const server = await startPostgres();
  // These servers check documents on the one thread that all the tests share, which can stall a transaction.
  process.env.TEST_POSTGRES = `${server.url()}?query_timeout=240000&connect_timeout=120`;
  const files = HTTP_TESTS.flatMap((folder) =>
    readdirSync(folder, { recursive: true })
      .filter((file) => file.endsWith('.test.js') && chosen(file))
      .map((file) => new URL(file, folder)),
  );
  // AVA starts as soon as the event loop turns after a test is declared, so all must load in one step.
  // A file that awaits at its top level therefore needs a process to itself.
  const imports = files.map((file) => `import '${file}';`);
  await import(`data:text/javascript,${encodeURIComponent(imports.join(''))}`);
  limitConcurrency();
  test.serial.after.always(() => server.remove());
}
