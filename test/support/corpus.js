import { resolve } from 'node:path';
import test from 'ava';

/** The folder of outside test data, if there is one. */
export const corpus = process.env.TEST_CORPUS ? resolve(process.env.TEST_CORPUS) : undefined;

/** Declares a test that needs the corpus. Without one it is skipped, and its title says why. */
export function corpusTest(title, ...rest) {
  if (corpus) test(title, ...rest);
  else test.skip(`${title} (TEST_CORPUS is not set)`, ...rest);
}
