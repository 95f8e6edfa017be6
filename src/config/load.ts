import { readFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { closest } from 'fastest-levenshtein';
import { UnreadableError } from '../fhir/formats/faults.js';
import { JsonScanner } from '../fhir/formats/json/scanner.js';
import { DEFAULT_READ_LIMITS } from '../fhir/formats/limits.js';
import { createLocator } from '../fhir/formats/locate.js';
import { SetupError } from '../fhir/issues/setup-error.js';
import { quote } from '../fhir/issues/wording.js';
import { isRecord, parsedOrUndefined } from './kinds.js';
import { flagOf, SETTING_KEYS, type Settings, SETTINGS, type SettingsInput, variableOf } from './settings.js';

type Environment = Readonly<Record<string, string | undefined>>;

interface Source {
  readonly values: Record<string, unknown>;
  /** How a message names a key of this source. */
  readonly name: (key: string) => string;
  readonly folder?: string;
}

/**
 * Each setting from the first of these that has it: `given`, a FHIR_MAILBOX_* variable, the config file, the
 * default. With an environment, `given` holds a command's flags; without one, a program's options.
 */
export function loadSettings(given: SettingsInput, environment?: Environment): Settings {
  const { config = environment?.FHIR_MAILBOX_CONFIG || undefined, ...values } = given;
  const sources: Source[] = [{ values, name: environment ? flagOf : (key) => `The setting ${key}` }];
  if (environment) sources.push(fromEnvironment(environment));
  if (config !== undefined) sources.push(fromFile(config));

  const settings: Record<string, unknown> = {};
  for (const key of SETTING_KEYS) settings[key] = structuredClone(SETTINGS[key].fallback);
  // What is overridden is checked too: it would otherwise fail on the day that the override goes.
  for (const source of sources.reverse()) Object.assign(settings, readSource(source));
  return settings as unknown as Settings;
}

/** A key may also be written as its flag is, and a list's in the plural. */
const KEYS_BY_SPELLING = new Map(
  SETTING_KEYS.flatMap((key) =>
    [key, flagOf(key).slice(2)]
      .flatMap((name) => (SETTINGS[key].kind.repeats && !name.endsWith('s') ? [name, `${name}s`] : [name]))
      .map((name) => [name, key] as const),
  ),
);

function readSource({ values, name, folder }: Source): Partial<Settings> {
  const settings: Record<string, unknown> = {};
  for (const [written, value] of Object.entries(values)) {
    const key = KEYS_BY_SPELLING.get(written);
    if (!key) {
      throw new SetupError(
        `${name(written)} is not known. The nearest is ${closest(written, SETTING_KEYS)}.`,
      );
    }
    if (value === undefined || value === null) continue;
    if (key in settings) throw new SetupError(`${name(written)} is given twice, in two spellings.`);
    const { kind } = SETTINGS[key];
    settings[key] = kind.read(value, folder);
    if (settings[key] === undefined) {
      const shown = typeof value === 'string' ? quote(value) : JSON.stringify(value);
      throw new SetupError(
        `${name(written)} ${kind.faultIn?.(value) ?? `takes ${kind.expects}, not ${shown}`}.`,
      );
    }
  }
  return settings;
}

/** Those of the client commands, and those that Kubernetes sets for a service named fhir-mailbox. */
const OTHER_VARIABLES = /^FHIR_MAILBOX_(CONFIG|TOKEN|SERVICE_\w+|PORT_\d+_\w+)$/;

function fromEnvironment(environment: Environment): Source {
  const keys = new Map(SETTING_KEYS.map((key) => [variableOf(key), key]));
  const values: Record<string, unknown> = {};
  for (const [variable, text] of Object.entries(environment)) {
    if (!text || !variable.startsWith('FHIR_MAILBOX_') || OTHER_VARIABLES.test(variable)) continue;
    const key = keys.get(variable);
    if (!key) {
      throw new SetupError(
        `${variable} is not known. The nearest is ${closest(variable, [...keys.keys()])}.`,
      );
    }
    if (key === 'port' && text.startsWith('tcp://')) continue;
    values[key] = SETTINGS[key].kind.repeats ? listIn(text) : text;
  }
  return { values, name: variableOf };
}

function listIn(text: string): unknown[] {
  const parsed = parsedOrUndefined(text);
  return Array.isArray(parsed) ? parsed : text.split(',').map((item) => item.trim());
}

/** Throws a SetupError with the line and the cause, which `JSON.parse` does not give. `subject` names the file. */
export function parseJsonFile(content: string, subject: string): unknown {
  const text = content.replace(/^\ufeff/, '');
  try {
    const scanner = new JsonScanner(text, DEFAULT_READ_LIMITS.depth);
    scanner.skip(1);
    if (scanner.peek() >= 0) throw scanner.unexpected('the end of the file');
  } catch (error) {
    if (!(error instanceof UnreadableError)) throw error;
    const { line, column } = createLocator(text)(error.offset);
    throw new SetupError(`${subject} is not JSON: line ${line}, column ${column}: ${error.message}`);
  }
  return JSON.parse(text);
}

function fromFile(file: string): Source {
  let text: string;
  try {
    text = readFileSync(file, 'utf8');
  } catch (error) {
    throw new SetupError(`The config file ${file} cannot be read: ${(error as Error).message}`);
  }
  const values = parseJsonFile(text, `The config file ${file}`);
  if (!isRecord(values)) throw new SetupError(`The config file ${file} must hold one JSON object.`);
  return { values, name: (key) => `${file}: the key ${quote(key)}`, folder: dirname(resolve(file)) };
}
