import { spawn } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const cliPath = fileURLToPath(new URL('../../dist/cli/main.js', import.meta.url));

/**
 * The caller's settings and colour preferences must not reach the command. `CI` is always set, since
 * libraries colour piped output when they see it.
 */
function environment(extra) {
  const inherited = Object.entries(process.env).filter(
    ([name]) => !/^(FHIR_MAILBOX_.*|FORCE_COLOR|NO_COLOR)$/.test(name),
  );
  return { ...Object.fromEntries(inherited), CI: 'true', ...extra };
}

/** Starts `fhir-mailbox`. `ended` resolves to `{ code, signal, stdout, stderr }`. */
export function startCli(args, { cwd, env, input } = {}) {
  const child = spawn(process.execPath, [cliPath, ...args], { cwd, env: environment(env) });
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) {
    child[name].setEncoding('utf8').on('data', (text) => (output[name] += text));
  }
  // A command that does not read its input may have closed it already.
  child.stdin.on('error', () => {}).end(input);
  const ended = new Promise((resolve, reject) => {
    child.on('error', reject).on('close', (code, signal) => resolve({ code, signal, ...output }));
  });
  return { child, ended };
}

/** Runs `fhir-mailbox` to its end. */
export function runCli(args, options) {
  return startCli(args, options).ended;
}

/** A folder that holds `files` (content by relative path) until the test ends. */
export function scratchFolder(t, files = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'fhir-mailbox-'));
  t.teardown(() => rmSync(folder, { recursive: true, force: true }));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}
