import { DEFAULT_RELEASE, RELEASE_NAMES } from '../fhir/releases/release.js';
import * as kind from './kinds.js';

interface Setting<Value> {
  readonly kind: kind.Kind<NonNullable<Value>>;
  /** Undefined where the setting is off, or where the code that uses it has a default of its own. */
  readonly fallback: Value;
  readonly help: string;
}

function setting<Value>(of: kind.Kind<Value>, fallback: NoInfer<Value>, help: string): Setting<Value>;
function setting<Value>(of: kind.Kind<Value>, fallback: undefined, help: string): Setting<Value | undefined>;
function setting(of: kind.Kind<unknown>, fallback: unknown, help: string): Setting<unknown> {
  return { kind: of, fallback, help } as Setting<unknown>;
}

const MIB = 2 ** 20;
const urls = kind.listOf(kind.text('url'));
const file = kind.path('file');
const seconds = kind.amount('seconds', 86_400);

/**
 * Every setting. Its type, flag, environment variable and key in the config file all follow from its row here.
 * Times are in seconds, unless the name gives another unit.
 */
export const SETTINGS = {
  port: setting(kind.whole(0, 65_535), 8080, 'the port to listen on; 0 picks a free one'),
  host: setting(kind.text('address'), '127.0.0.1', 'the address to listen on'),
  baseUrl: setting(kind.baseUrl, undefined, 'the public URL of the mailbox, behind a proxy'),
  storage: setting(kind.path('location'), './storage', 'a folder, or a postgres:// URL'),
  readOnly: setting(kind.toggle, false, 'take no documents and erase none'),
  workers: setting(kind.whole(0, 256), undefined, 'threads that check documents (default: by the machine)'),
  logLevel: setting(
    kind.oneOf('level', ['debug', 'info', 'warn', 'error', 'silent']),
    'info',
    'debug, info, warn, error or silent',
  ),
  shutdownTimeout: setting(seconds, 60, 'how long a stopping server waits for requests in flight'),

  release: setting(
    kind.oneOf('release', RELEASE_NAMES),
    DEFAULT_RELEASE,
    'the release of what does not name its own',
  ),
  profiles: setting(kind.listOf(kind.profileSource), [], 'a file, folder, FHIR package or name@version'),
  accept: setting(urls, undefined, 'declare only these document profiles'),
  acceptMedia: setting(
    kind.mediaRanges,
    [],
    'also take files of this media type, in MHD requests; */* for all',
  ),
  systemProfile: setting(urls, undefined, 'tag the resources inside documents that meet this profile'),
  rules: setting(kind.ruleLevels, {}, 'levels by rule id: {"document-id-reused":"warning"}'),
  intake: setting(
    kind.intake,
    'strict',
    'strict, or tolerant: mend faults of form, and let harmless gaps pass',
  ),
  senders: setting(kind.senders, {}, 'intake, rules and accept by sender: {"lab":{"intake":"tolerant"}}'),
  maxIssues: setting(kind.whole(1, 1e6), undefined, 'the most issues reported for one document'),
  timeZone: setting(kind.timeZone, 'UTC', 'the zone of dates that name none'),
  terminologyServer: setting(kind.url, undefined, 'ask this server about codes that are not held here'),
  terminologyTimeout: setting(seconds, 5, 'how long to wait for the terminology server'),

  trust: setting(kind.listOf(kind.path('path')), [], 'trusted signers: a PEM or JWKS file, or a folder'),
  requireSignature: setting(kind.toggle, false, 'take only documents whose signature is trusted'),
  allowSha1: setting(kind.toggle, false, 'allow SHA-1 in signatures'),

  keys: setting(file, undefined, 'take the bearer tokens of this file, which `key add` writes'),
  issuer: setting(kind.url, undefined, 'take JWTs from this OAuth issuer'),
  audience: setting(kind.text('value'), undefined, 'the audience of those JWTs (default: the base URL)'),
  jwks: setting(kind.path('url|file'), undefined, "the issuer's keys (default: from its metadata)"),
  tlsCert: setting(file, undefined, 'serve HTTPS with this PEM certificate chain'),
  tlsKey: setting(file, undefined, 'the PEM private key of that certificate'),
  tlsClientCa: setting(file, undefined, 'take client certificates that these PEM authorities issued'),
  requireClientCert: setting(kind.toggle, false, 'refuse connections that bring no such certificate'),
  clientCertScope: setting(
    kind.listOf(kind.oneOf('scope', ['send', 'read', 'admin'])),
    ['send'],
    'what a client certificate alone may do',
  ),
  allowAnonymous: setting(kind.toggle, false, 'listen beyond loopback though no credential is asked for'),
  allowedHost: setting(kind.listOf(kind.hostName), [], 'without credentials, also answer to this host name'),
  corsOrigin: setting(kind.listOf(kind.origin), [], 'let web pages of this origin call the API'),
  trustProxy: setting(kind.toggle, false, "take the caller's address and request id from a proxy's headers"),
  sessionHours: setting(kind.amount('hours', 8760), 8, 'how long a sign-in to the web inbox lasts'),

  // A body becomes one string, and V8's longest is just under 512 MiB.
  maxBodyBytes: setting(kind.size(500), 64 * MIB, 'the largest body, after unpacking'),
  maxDepth: setting(kind.whole(1, 1000), undefined, 'the deepest nesting of elements'),
  maxEntries: setting(kind.whole(1, 1e7), undefined, 'the most entries in a bundle'),
  maxElements: setting(kind.whole(1, 1e9), undefined, 'the most elements in a body'),
  maxPageSize: setting(kind.whole(1, 100_000), 1000, 'the most results on a page'),
  maxBytesInFlight: setting(kind.size(2 ** 20), 128 * MIB, 'the most bytes of bodies held at once'),
  uploadTimeout: setting(seconds, 600, 'the longest that a body may take to arrive'),
  idleTimeout: setting(seconds, 30, 'the longest wait for the headers, or for more of a body'),
  rateLimit: setting(kind.amount('number', 1e6), undefined, 'requests a second for each sender'),
  rateBurst: setting(kind.whole(1, 1e7), undefined, 'requests that a sender may make at once'),

  refusalDays: setting(kind.amount('days', 3650), 7, 'how long refusals are kept for the web inbox'),
  maxRefusals: setting(kind.whole(0, 100_000), 1000, 'the most refusals kept; 0 keeps none'),
  keepRefused: setting(kind.toggle, false, 'keep refused bodies too, for an administrator to see and admit'),
  maxRefusedBytes: setting(kind.size(2 ** 20), 256 * MIB, 'the most bytes of refused bodies kept'),
};

/** Every setting, with defaults filled in. */
export type Settings = { [Key in keyof typeof SETTINGS]: (typeof SETTINGS)[Key]['fallback'] };

/** What `createMailbox` takes: any of the settings, and a config file to read the others from. */
export type SettingsInput = {
  [Key in keyof Settings]?:
    (NonNullable<Settings[Key]> extends (infer Item)[] ? Item | readonly Item[] : Settings[Key]) | undefined;
} & { config?: string | undefined };

export const SETTING_KEYS = Object.keys(SETTINGS) as (keyof Settings)[];

export const flagOf = (key: string) => `--${key.replace(/[A-Z]/g, '-$&').toLowerCase()}`;

export const variableOf = (key: string) => `FHIR_MAILBOX_${key.replace(/[A-Z]/g, '_$&').toUpperCase()}`;
