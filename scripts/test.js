// Runs AVA with the arguments given, and ends by naming what this machine lacks for the tests that were skipped.
import { spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { findPostgres, INSTALL_COMMAND, installCondaPostgres } from '../test/support/programs.js';

const INSTALLABLE = ['PostgreSQL', 'Chromium'];

if (!findPostgres()) installCondaPostgres();

const folder = mkdtempSync(join(tmpdir(), 'fhir-mailbox-skipped-'));
process.on('exit', () => rmSync(folder, { recursive: true }));
const log = join(folder, 'needs');
writeFileSync(log, '');

// An interrupt reaches AVA as well. This process outlives it, to remove the folder.
process.on('SIGINT', () => {});
const { status, error } = spawnSync('ava', process.argv.slice(2), {
  stdio: 'inherit',
  env: { ...process.env, TEST_SKIP_LOG: log },
});
if (error) throw error;
process.exitCode = status ?? 1;

const needs = [...new Set(readFileSync(log, 'utf8').split('\n').filter(Boolean))].sort();
for (const need of needs) console.error(`Skipped: the tests that need ${need}.`);
const missing = INSTALLABLE.filter((program) => needs.includes(program));
if (missing.length > 0) console.error(`To install ${missing.join(' and ')}: ${INSTALL_COMMAND}`);
