import { appendFileSync } from 'node:fs';
import test from 'ava';

/**
 * AVA's `test` where the machine has what `need` names. Otherwise a stand-in that skips each test, and tells
 * scripts/test.js why. AVA runs no hook in a file whose tests are all skipped.
 */
export function testNeeding(need, isPresent) {
  if (isPresent) return test;
  function skip(title) {
    if (process.env.TEST_SKIP_LOG) appendFileSync(process.env.TEST_SKIP_LOG, `${need}\n`);
    test.skip(`${title} (needs ${need})`, () => {});
  }
  return Object.assign(skip, { serial: skip, before: test.before, after: test.after });
}
