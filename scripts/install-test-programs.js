// Installs PostgreSQL and Chromium for the tests, and fails if one is still missing. npm run test:install
import { spawnSync } from 'node:child_process';
import which from 'which';
import { findChromium, findPostgres, installCondaPostgres } from '../test/support/programs.js';

const PROGRAMS = [
  { name: 'PostgreSQL', find: findPostgres, debianPackage: 'postgresql', variable: 'TEST_POSTGRES_BIN' },
  { name: 'Chromium', find: findChromium, debianPackage: 'chromium', variable: 'TEST_CHROMIUM' },
];

function aptGet(...args) {
  const sudo = process.getuid() === 0 ? [] : ['sudo'];
  const [command, ...rest] = [...sudo, 'env', 'DEBIAN_FRONTEND=noninteractive', 'apt-get', '-qq', ...args];
  spawnSync(command, rest, { stdio: 'inherit' });
}

installCondaPostgres();

const missing = PROGRAMS.filter(({ find, variable }) => !process.env[variable] && !find());
if (missing.length > 0 && which.sync('apt-get', { nothrow: true })) {
  const packages = missing.map(({ debianPackage }) => debianPackage);
  console.log(`Installing with apt-get: ${packages.join(', ')}`);
  aptGet('update');
  aptGet('install', '--yes', '--no-install-recommends', ...packages);
}

for (const { name, find, variable } of PROGRAMS) {
  const found = find();
  if (found) console.log(`${name}: ${found}`);
  else {
    console.error(`${name} is missing. Install it with your package manager, and name it in ${variable}.`);
    process.exitCode = 1;
  }
}
