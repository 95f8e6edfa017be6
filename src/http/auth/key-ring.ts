import { type Stats, statSync } from 'node:fs';
import { HttpError } from '../errors.js';
import { httpRules } from '../rules.js';
import type { Log } from '../server/log.js';
import type { Credential } from './credential.js';
import { readKeys } from './key-file.js';

/** Finds a key by its token's digest. */
export type KeyRing = (digest: string) => Credential | undefined;

const same = (a: Stats, b: Stats) =>
  a.ino === b.ino && a.size === b.size && a.mtimeMs === b.mtimeMs && a.ctimeMs === b.ctimeMs;

/** Looks at the file on every use, so that a revocation holds from the very next request. */
export function openKeyRing(file: string, log: Log): KeyRing {
  const load = () =>
    new Map<string, Credential>(
      readKeys(file).map(({ sha256, name, scopes }) => [sha256, { name, scopes, grants: [] }]),
    );
  let seen = statSync(file, { throwIfNoEntry: false });
  let keys = load();

  return (digest) => {
    try {
      const now = statSync(file);
      if (!seen || !same(now, seen)) {
        keys = load();
        seen = now;
        log.info({ keys: keys.size }, 'The key file has been read again.');
      }
    } catch (error) {
      if (seen) log.error(`No key works until the key file is mended. ${(error as Error).message}`);
      seen = undefined;
      // The old keys might include one that was being revoked; a 401 would tell senders to give up.
      throw new HttpError(503, httpRules['server-unavailable'], 'The server cannot read its keys just now.', {
        headers: { 'Retry-After': '30' },
      });
    }
    return keys.get(digest);
  };
}
