import type { ReleaseName } from '../fhir/releases/release.js';

export type RuleLevel = 'error' | 'warning' | 'information' | 'off';
export type LogLevel = 'debug' | 'info' | 'warn' | 'error' | 'silent';

/** Every setting, with defaults filled in. A key is its flag in camelCase; docs/configuration.md has them all. */
export interface Settings {
  port: number;
  host: string;
  /** With no trailing slash. */
  baseUrl: string | undefined;
  storage: string;
  readOnly: boolean;
  /** Undefined: sized to the machine. 0: documents are checked on the main thread. */
  workers: number | undefined;
  logLevel: LogLevel;
  /** In seconds. */
  shutdownTimeout: number;

  release: ReleaseName;
  profiles: string[];
  /** Undefined: every document profile that is loaded. */
  accept: string[] | undefined;
  /** Undefined: the shipped ones. */
  systemProfile: string[] | undefined;
  /** By rule id: a level, or levels by profile URL (`*` for the rest). */
  rules: Record<string, RuleLevel | Record<string, RuleLevel>>;
  maxIssues: number | undefined;
  /** An IANA name or an offset, for dates that have no zone. */
  timeZone: string;
  terminologyServer: string | undefined;
  /** In seconds. */
  terminologyTimeout: number;

  trust: string[];
  requireSignature: boolean;
  allowSha1: boolean;

  keys: string | undefined;
  issuer: string | undefined;
  audience: string | undefined;
  jwks: string | undefined;
  tlsCert: string | undefined;
  tlsKey: string | undefined;
  tlsClientCa: string | undefined;
  requireClientCert: boolean;
  clientCertScope: ('send' | 'read' | 'admin')[];
  allowAnonymous: boolean;
  allowedHost: string[];
  corsOrigin: string[];
  trustProxy: boolean;
  sessionHours: number;

  maxBodyBytes: number;
  /** Undefined: the reader's own default. */
  maxDepth: number | undefined;
  /** Undefined: the checker's own default. */
  maxEntries: number | undefined;
  /** Undefined: the reader's own default. */
  maxElements: number | undefined;
  maxPageSize: number;
  maxBytesInFlight: number;
  /** In seconds. */
  uploadTimeout: number;
  /** In seconds. */
  idleTimeout: number;
  /** Requests a second, for each sender. */
  rateLimit: number | undefined;
  rateBurst: number | undefined;

  refusalDays: number;
  maxRefusals: number;
}

/** What `createMailbox` takes: any of the settings, and a config file to read the others from. */
export type SettingsInput = {
  [Key in keyof Settings]?:
    (NonNullable<Settings[Key]> extends (infer Item)[] ? Item | readonly Item[] : Settings[Key]) | undefined;
} & { config?: string | undefined };
