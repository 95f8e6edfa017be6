import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readdirSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { cliPath } from '../../test/support/cli.js';
import { ipsTarball } from './workloads.js';

const scratch = mkdtempSync(join(tmpdir(), 'fhir-mailbox-bench-'));
process.on('exit', () => rmSync(scratch, { recursive: true, force: true }));

/** A folder that is removed when the benchmark ends. */
export const newFolder = () => mkdtempSync(join(scratch, 'run-'));

export function bytesIn(folder) {
  return readdirSync(folder).reduce((sum, name) => sum + statSync(join(folder, name)).size, 0);
}

async function start(args) {
  const child = spawn(process.execPath, args, { stdio: ['ignore', 'pipe', 'ignore'] });
  const kill = () => child.kill('SIGKILL');
  process.on('exit', kill);
  const ended = once(child, 'exit').finally(() => process.off('exit', kill));
  const [line] = await Promise.race([once(child.stdout, 'data'), ended]);
  if (!Buffer.isBuffer(line)) throw new Error(`node ${args.join(' ')} did not start.`);
  return {
    url: String(line).trim(),
    pid: child.pid,
    resident: () => 1024 * Number(execFileSync('ps', ['-o', 'rss=', '-p', String(child.pid)])),
    stop: () => (child.kill(), ended),
  };
}

/** `serve` with its default settings, its log included, and these profile sources. */
export function startWith(sources, storage = newFolder(), ...args) {
  const profiles = sources.flatMap((source) => ['--profiles', source]);
  return start([cliPath, 'serve', '--port', '0', '--storage', storage, ...profiles, ...args]);
}

/** The same with the patient summary guide. */
export const startMailbox = (...args) => startWith([ipsTarball], ...args);

/** The same from another checkout, which must have been built. */
export function startCheckout(folder) {
  const cli = join(folder, 'dist/cli/main.js');
  return start([cli, 'serve', '--port', '0', '--storage', newFolder(), '--profiles', ipsTarball]);
}

export function startFloor() {
  return start([fileURLToPath(new URL('floor.js', import.meta.url)), newFolder()]);
}
