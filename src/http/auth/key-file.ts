import { hash, randomBytes } from 'node:crypto';
import * as fs from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { isRecord } from '../../config/kinds.js';
import { parseJsonFile } from '../../config/load.js';
import { SetupError } from '../../fhir/issues/setup-error.js';
import { KEY_SCOPES, type KeyScope } from './credential.js';

export interface Key {
  /** The sender. Several keys may have one name, so that a token can be replaced without a gap. */
  name: string;
  scopes: KeyScope[];
  sha256: string;
  created: string;
}

/** Lets secret scanners find a token, and tells one from a JWT. */
export const TOKEN_PREFIX = 'fmb_';

export const newSecret = () => randomBytes(32).toString('base64url');

/** A token has 256 random bits, so a slow hash or a salt would add nothing. */
export const digestOf = (token: string) => hash('sha256', token, 'hex');

export const idOf = (key: Key) => key.sha256.slice(0, 12);

function isKey(value: unknown): value is Key {
  return (
    isRecord(value) &&
    typeof value.name === 'string' &&
    value.name !== '' &&
    typeof value.sha256 === 'string' &&
    /^[\da-f]{64}$/.test(value.sha256) &&
    typeof value.created === 'string' &&
    Array.isArray(value.scopes) &&
    value.scopes.every((scope) => KEY_SCOPES.includes(scope as KeyScope))
  );
}

export function readKeys(file: string): Key[] {
  let text: string;
  try {
    text = fs.readFileSync(file, 'utf8');
  } catch (error) {
    throw new SetupError(
      (error as NodeJS.ErrnoException).code === 'ENOENT'
        ? `There is no key file at ${file}. Make it with: fhir-mailbox key add NAME --scope send --keys ${file}`
        : `The key file ${file} cannot be read: ${(error as Error).message}`,
    );
  }
  if (text.trim() === '') return [];
  const content = parseJsonFile(text, `The key file ${file}`);
  if (!isRecord(content) || !Array.isArray(content.keys)) {
    throw new SetupError(`${file} is not a key file: it must be a JSON object with a list "keys".`);
  }
  const faulty = content.keys.findIndex((key) => !isKey(key));
  if (faulty >= 0) {
    throw new SetupError(
      `${file}: keys[${faulty}] needs a name, a sha256, a created time and scopes from ${KEY_SCOPES.join(', ')}.`,
    );
  }
  return content.keys as Key[];
}

/**
 * The new file is written as FILE.lock and then renamed. So a running server never reads half a file, and of
 * two commands at once neither undoes the other, which for a revocation would bring a key back.
 */
export async function changeKeys(file: string, change: (keys: Key[]) => Key[]): Promise<void> {
  const target = fs.existsSync(file) ? fs.realpathSync(file) : file;
  const lock = `${target}.lock`;
  const descriptor = await takeLock(lock);
  try {
    const before = fs.statSync(target, { throwIfNoEntry: false });
    const keys = change(before ? readKeys(target) : []);
    fs.writeFileSync(descriptor, `${JSON.stringify({ keys }, undefined, 2)}\n`);
    if (before) {
      // The server must still be able to read it after root has changed it.
      fs.fchmodSync(descriptor, before.mode & 0o777);
      if (process.getuid?.() === 0) fs.fchownSync(descriptor, before.uid, before.gid);
    }
    fs.fsyncSync(descriptor);
    fs.renameSync(lock, target);
  } catch (error) {
    fs.rmSync(lock, { force: true });
    throw error;
  } finally {
    fs.closeSync(descriptor);
  }
}

async function takeLock(lock: string): Promise<number> {
  for (let attempt = 0; attempt < 200; attempt++) {
    try {
      return fs.openSync(lock, 'wx', 0o600);
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EEXIST') throw error;
      await sleep(25);
    }
  }
  throw new SetupError(`Another command is changing the keys. If none is running, remove ${lock}.`);
}
