import { StoreError } from '../errors.js';

export interface PgHost {
  /** The name for messages. It never holds the password. */
  name: string;
  /** The whole URL, with this host alone. */
  url: string;
}

export interface PgAddress {
  hosts: PgHost[];
  connectMs: number;
  queryMs: number;
}

const PARTS = /^(postgres(?:ql)?:\/\/(?:[^/?#]*@)?)([^/?#@]*)(\/[^?#@]*)?(?:\?([^#@]*))?$/i;
const HOST = /^(\[[0-9a-f:.]+\]|[\w.%-]*)(:\d{1,5})?$/i;
const MAX_TIMEOUT_MS = 3_600_000;

const refusal = (reason: string) => new StoreError('not-a-store', `The PostgreSQL URL ${reason}`);

function takeTimeout(parameters: URLSearchParams, name: string, unitMs: number, usual: number): number {
  const wait = Number(parameters.get(name) ?? usual) * unitMs;
  parameters.delete(name);
  if (Number.isInteger(wait) && wait > 0 && wait <= MAX_TIMEOUT_MS) return wait;
  throw refusal(`needs a ${name} from 1 to ${MAX_TIMEOUT_MS / unitMs}.`);
}

/** A URL as libpq writes it, which may list several hosts. No error quotes any part of it. */
export function parseAddress(location: string): PgAddress {
  // A stray delimiter would turn part of the password into a host or a database, which messages do name.
  const [, start, list, path = '/', query] = PARTS.exec(location) ?? [];
  const names = list?.split(',');
  if (!names?.every((name) => HOST.test(name) && (name !== '' || names.length === 1))) {
    throw refusal(
      'cannot be read. Write postgres://user:password@host:port,host:port/database, and percent-encode any of @ / ? # within a part.',
    );
  }
  const parameters = new URLSearchParams(query);
  const connectMs = takeTimeout(parameters, 'connect_timeout', 1000, 5);
  const queryMs = takeTimeout(parameters, 'query_timeout', 1, 10_000);
  const rest = parameters.size > 0 ? `${path}?${parameters.toString()}` : path;
  const hosts = names.map((name) => ({
    name: parameters.get('host') ?? (name || 'the default host'),
    url: `${start}${name}${rest}`,
  }));
  return { hosts, connectMs, queryMs };
}
