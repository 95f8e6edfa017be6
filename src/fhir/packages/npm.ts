import { execFile } from 'node:child_process';
import { mkdtemp, readdir, readFile, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';

/**
 * Fetches a package's tarball, and nothing that it depends on. The npm client does it, so the
 * user's registry, proxy, credentials and cache all apply. `spec` must not come from a document.
 */
export async function fetchFromNpm(spec: string, registry?: string): Promise<Buffer> {
  const folder = await mkdtemp(join(tmpdir(), 'fhir-mailbox-npm-'));
  // Under `npm run`, the outer command's flags arrive through the environment: undo those that matter.
  const flags = [
    '--dry-run=false',
    '--json=false',
    '--ignore-scripts',
    '--prefer-offline',
    '--loglevel=error',
  ];
  if (registry) flags.push(`--registry=${registry}`);
  try {
    await runNpm(['pack', spec, `--pack-destination=${folder}`, ...flags]);
    const [file] = await readdir(folder);
    if (!file) throw new Error('npm wrote no tarball');
    return await readFile(join(folder, file));
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

async function runNpm(args: string[]): Promise<void> {
  const script = process.env.npm_execpath;
  const run = promisify(execFile);
  try {
    if (script?.endsWith('npm-cli.js')) await run(process.execPath, [script, ...args]);
    // On Windows npm is a batch file, which only a shell can start.
    else if (process.platform !== 'win32') await run('npm', args);
    else await run('npm', args.map(quote), { shell: true });
  } catch (cause) {
    const { stderr, message } = cause as Error & { stderr?: string };
    const said = stderr?.split('\n').slice(0, 2).join('; ').replaceAll('npm error ', '');
    throw new Error(said || message, { cause });
  }
}

const quote = (argument: string): string => `"${argument}"`;
