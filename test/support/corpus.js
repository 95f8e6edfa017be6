import { resolve } from 'node:path';
import { testNeeding } from './needs.js';

/** The folder of outside test data, if there is one. */
export const corpus = process.env.TEST_CORPUS ? resolve(process.env.TEST_CORPUS) : undefined;

/** Declares a test that needs the corpus. Without one it is skipped, and its title says why. */
export const corpusTest = testNeeding('TEST_CORPUS', corpus);
