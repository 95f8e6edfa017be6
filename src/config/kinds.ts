import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { INTAKES, type SenderSettings } from '../document/admission.js';
import { quote } from '../fhir/issues/wording.js';
import type { RuleSettings } from '../validation/levels.js';

/** A type of value. Flags and variables bring text; a config file and a program bring values or text. */
export interface Kind<Value> {
  /** Completes "It takes …". */
  readonly expects: string;
  /** Stands for the value in `--help`; a switch has none. */
  readonly placeholder: string | undefined;
  readonly repeats?: boolean;
  /** Undefined if `given` will not do. `folder` is that of the config file, if it came from one. */
  read(given: unknown, folder: string | undefined): Value | undefined;
  /** For a value with parts: which of them will not do, as the end of a sentence. */
  faultIn?(given: unknown): string | undefined;
}

function textKind<Value>(
  placeholder: string,
  expects: string,
  read: (given: string, folder: string | undefined) => Value | undefined,
): Kind<Value> {
  return {
    placeholder,
    expects,
    read: (given, folder) => (typeof given === 'string' && given !== '' ? read(given, folder) : undefined),
  };
}

export const text = (placeholder: string) => textKind(placeholder, 'text', (given) => given);

const isUrl = (given: string) => /^[a-z][a-z\d+.-]+:\/\//i.test(given);

/** A config file's paths are relative to that file, so that it means the same from any working directory. */
export const path = (placeholder: string) =>
  textKind(placeholder, 'a path', (given, folder) =>
    folder === undefined || isUrl(given) ? given : resolve(folder, given),
  );

export const profileSource = textKind('source', 'a path or name@version', (given, folder) => {
  if (folder === undefined) return given;
  const namesPackage = /^[\w-][\w.-]*[@#][^/\\]+$/.test(given) && !existsSync(resolve(folder, given));
  return namesPackage ? given : resolve(folder, given);
});

function webUrl(given: string): URL | undefined {
  const url = URL.parse(given);
  return url && /^https?:$/.test(url.protocol) ? url : undefined;
}

export const url = textKind('url', 'an http or https URL', (given) => (webUrl(given) ? given : undefined));

export const baseUrl = textKind('url', 'an http or https URL with no query or user name', (given) => {
  const url = webUrl(given);
  return url && url.href === url.origin + url.pathname ? url.href.replace(/\/+$/, '') : undefined;
});

export const origin = textKind('origin', 'an origin, such as https://app.example.org, or *', (given) => {
  const url = webUrl(given);
  return given === '*' ? given : url && url.href === `${url.origin}/` ? url.origin : undefined;
});

export const hostName = textKind('name', 'a host name with no scheme or port', (given) =>
  /^([\w.-]+|\[[\da-f:.]+\])$/i.test(given) ? given.toLowerCase() : undefined,
);

const mediaRange = textKind(
  'type',
  'a media type, such as application/pdf, or a range: image/*, */*',
  (given) =>
    /^(\*\/\*|[\w.+-]+\/(\*|[\w.+-]+))$/.test(given.trim()) ? given.trim().toLowerCase() : undefined,
);

/** No media type has a comma, so commas separate them as they do in `Accept`. */
export const mediaRanges: Kind<string[]> = {
  ...listOf(mediaRange),
  read: (given) =>
    listOf(mediaRange).read(
      [given].flat().flatMap((each) => (typeof each === 'string' ? each.split(',') : each)),
      undefined,
    ),
};

export const timeZone = textKind('zone', 'a time zone, such as UTC, +01:00 or Europe/Berlin', (given) => {
  // Intl takes 30 ms to set itself up, which the default need not pay.
  if (/^(UTC|[+-](0\d|1[0-4]):[0-5]\d)$/.test(given)) return given;
  try {
    return new Intl.DateTimeFormat('en', { timeZone: given }).resolvedOptions().timeZone;
  } catch {
    return undefined;
  }
});

export function oneOf<const Word extends string>(placeholder: string, words: readonly Word[]): Kind<Word> {
  return textKind(placeholder, `one of ${words.join(', ')}`, (given) =>
    words.find((word) => word === given.toLowerCase()),
  );
}

export const toggle: Kind<boolean> = {
  placeholder: undefined,
  expects: 'true or false',
  read(given) {
    if (typeof given === 'boolean') return given;
    if (typeof given !== 'string') return undefined;
    return /^(true|yes|on|1)$/i.test(given) ? true : /^(false|no|off|0)$/i.test(given) ? false : undefined;
  },
};

function numberKind(placeholder: string, expects: string, fits: (value: number) => boolean): Kind<number> {
  return {
    placeholder,
    expects,
    read(given) {
      const value = typeof given === 'string' && /^\d+(\.\d+)?$/.test(given) ? Number(given) : given;
      return typeof value === 'number' && fits(value) ? value : undefined;
    },
  };
}

export const whole = (least: number, most: number) =>
  numberKind(
    'number',
    `a whole number from ${least} to ${most}`,
    (value) => Number.isInteger(value) && value >= least && value <= most,
  );

export const amount = (unit: string, most: number) =>
  numberKind(unit, `a number above 0 and up to ${most}`, (value) => value > 0 && value <= most);

const UNITS: Record<string, number> = { k: 1e3, m: 1e6, g: 1e9, ki: 2 ** 10, mi: 2 ** 20, gi: 2 ** 30 };

export function size(mostMebibytes: number): Kind<number> {
  const bytes = whole(1, mostMebibytes * 2 ** 20);
  return {
    placeholder: 'size',
    expects: `a number of bytes or a size such as 64MiB, up to ${mostMebibytes}MiB`,
    read(given) {
      const match = typeof given === 'string' ? /^(\d+(?:\.\d+)?) ?([kmg]i?)b?$/i.exec(given) : null;
      const value = match ? Math.round(Number(match[1]) * UNITS[match[2]!.toLowerCase()]!) : given;
      return bytes.read(value, undefined);
    },
  };
}

export function listOf<Item>(kind: Kind<Item>): Kind<Item[]> {
  return {
    ...kind,
    repeats: true,
    read(given, folder) {
      const items = (Array.isArray(given) ? given : [given]).map((item) => kind.read(item, folder));
      return items.includes(undefined) ? undefined : (items as Item[]);
    },
  };
}

export function isRecord(given: unknown): given is Record<string, unknown> {
  return typeof given === 'object' && given !== null && !Array.isArray(given);
}

export function parsedOrUndefined(json: string): unknown {
  try {
    return JSON.parse(json);
  } catch {
    return undefined;
  }
}

const objectIn = (given: unknown) => (typeof given === 'string' ? parsedOrUndefined(given) : given);

const isLevel = (given: unknown) => ['error', 'warning', 'information', 'off'].includes(given as string);

export const ruleLevels: Kind<RuleSettings> = {
  placeholder: 'json',
  expects:
    'an object that gives each rule id a level (error, warning, information, off) or levels by profile URL',
  read(given) {
    const value = objectIn(given);
    const fits = (set: unknown) => isLevel(set) || (isRecord(set) && Object.values(set).every(isLevel));
    return isRecord(value) && Object.values(value).every(fits) ? (value as RuleSettings) : undefined;
  },
};

export const intake = oneOf('intake', INTAKES);

const SENDER_KEYS = new Map<string, Kind<unknown>>([
  ['intake', intake],
  ['rules', ruleLevels],
  ['accept', listOf(text('url'))],
]);

function faultInSenders(given: Record<string, unknown>): string | undefined {
  for (const [name, settings] of Object.entries(given)) {
    if (!isRecord(settings)) return `gives ${quote(name)} no object of settings`;
    for (const [key, value] of Object.entries(settings)) {
      const kind = SENDER_KEYS.get(key);
      if (!kind)
        return `gives ${quote(name)} the key ${quote(key)}. A sender has only intake, rules and accept`;
      if (value !== undefined && kind.read(value, undefined) === undefined)
        return `gives ${quote(name)} the ${key} ${JSON.stringify(value)}. That takes ${kind.expects}`;
    }
  }
  return undefined;
}

export const senders: Kind<Record<string, SenderSettings>> = {
  placeholder: 'json',
  expects: "an object that gives a sender's name its own intake, rules and accept",
  faultIn(given) {
    const value = objectIn(given);
    return isRecord(value) ? faultInSenders(value) : undefined;
  },
  read(given) {
    const value = objectIn(given);
    if (!isRecord(value) || faultInSenders(value)) return undefined;
    const read = (settings: object) =>
      Object.fromEntries(
        Object.entries(settings).map(([key, each]) => [
          key,
          each && SENDER_KEYS.get(key)!.read(each, undefined),
        ]),
      );
    return Object.fromEntries(
      Object.entries(value).map(([name, settings]) => [name, read(settings as object)]),
    );
  },
};
