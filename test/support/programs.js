import { execFileSync, spawnSync } from 'node:child_process';
import {
  chmodSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  realpathSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import which from 'which';

export const INSTALL_COMMAND = 'npm run test:install';

const OLDEST_POSTGRES = 14;
/** Debian keeps the server's programs off the PATH, in a folder for each version. */
const DEBIAN_VERSIONS = '/usr/lib/postgresql';
const CACHE = fileURLToPath(new URL('../../.cache', import.meta.url));
const CONDA_PREFIX = join(CACHE, 'postgres');
/** Written last, so that an install which is under way or was cut short is never used. */
const INSTALLED_AT = join(CONDA_PREFIX, 'installed-at');

/** PostgreSQL refuses to run as root. Every system has `nobody`, so no account has to be made. */
export function postgresAccount() {
  if (process.getuid() !== 0) return {};
  const id = (flag) => Number(execFileSync('id', [flag, 'nobody'], { encoding: 'utf8' }));
  return { uid: id('-u'), gid: id('-g') };
}

/** The major version of the server in `bin`, or 0 where there is none that the account can run. */
export function postgresVersion(bin) {
  const { stdout } = spawnSync(join(bin, 'postgres'), ['--version'], { ...postgresAccount(), cwd: '/' });
  return Number(/\(PostgreSQL\) (\d+)/.exec(stdout)?.[1] ?? 0);
}

/** Conda writes the place of an install into its programs, so one that was moved or copied does not count. */
function condaPrograms() {
  if (!existsSync(INSTALLED_AT)) return [];
  const prefix = realpathSync(CONDA_PREFIX);
  return readFileSync(INSTALLED_AT, 'utf8') === prefix ? [join(prefix, 'bin')] : [];
}

const isUsable = (bin) => postgresVersion(bin) >= OLDEST_POSTGRES;

/**
 * The folder of PostgreSQL's programs, if there is one: that which TEST_POSTGRES_BIN names, else the one that
 * was installed for the tests, else the machine's own.
 */
export function findPostgres() {
  const named = process.env.TEST_POSTGRES_BIN;
  if (named === 'none') return undefined;
  if (named) {
    if (isUsable(resolve(named))) return resolve(named);
    throw new Error(
      `${named} holds no PostgreSQL ${OLDEST_POSTGRES} or later that the tests' account can run`,
    );
  }
  const onPath = which.sync('initdb', { all: true, nothrow: true }) ?? [];
  const debian = existsSync(DEBIAN_VERSIONS) ? readdirSync(DEBIAN_VERSIONS).sort((a, b) => b - a) : [];
  return [
    ...condaPrograms(),
    ...onPath.map((file) => dirname(realpathSync(file))),
    ...debian.map((version) => join(DEBIAN_VERSIONS, version, 'bin')),
  ].find(isUsable);
}

/** Chromium's program, if there is one: that which TEST_CHROMIUM names, else the machine's own. */
export function findChromium() {
  const named = process.env.TEST_CHROMIUM;
  if (named === 'none') return undefined;
  const onPath = (name) => which.sync(name, { nothrow: true });
  return named || ['chromium', 'chromium-browser'].map(onPath).find(Boolean);
}

/** A place for a new install. If PostgreSQL's account cannot enter .cache/, as under /root, that gets only a link. */
function newCondaPrefix() {
  mkdirSync(CACHE, { recursive: true });
  rmSync(CONDA_PREFIX, { recursive: true, force: true });
  const cache = realpathSync(CACHE);
  if (spawnSync('test', ['-x', cache], { ...postgresAccount(), cwd: '/' }).status === 0)
    return join(cache, 'postgres');
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'fhir-mailbox-programs-')));
  chmodSync(folder, 0o755);
  symlinkSync(join(folder, 'postgres'), CONDA_PREFIX);
  return join(folder, 'postgres');
}

/**
 * Puts conda-forge's PostgreSQL in .cache/, unless it is there, another is named, or there is no micromamba.
 * It is for scripts. Test files run side by side, so none of them may call it.
 */
export function installCondaPostgres() {
  if (process.env.TEST_POSTGRES_BIN || condaPrograms().some(isUsable)) return;
  if (!which.sync('micromamba', { nothrow: true })) return;
  const prefix = newCondaPrefix();
  console.error(`Installing PostgreSQL from conda-forge in ${prefix}`);
  const from = ['--override-channels', '--channel', 'conda-forge', 'postgresql=18'];
  const { status } = spawnSync('micromamba', ['create', '--yes', '--quiet', '--prefix', prefix, ...from], {
    stdio: ['ignore', process.stderr, process.stderr],
  });
  if (status === 0) writeFileSync(INSTALLED_AT, prefix);
  else console.error('PostgreSQL could not be installed from conda-forge.');
}
