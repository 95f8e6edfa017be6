import { testNeeding } from '../needs.js';
import { findPostgres } from '../programs.js';

/** AVA's `test`, which skips where there is no PostgreSQL. */
export const test = testNeeding('PostgreSQL', findPostgres());
