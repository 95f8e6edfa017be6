import { type Command, Option } from 'commander';
import { flagOf, SETTING_KEYS, type Settings, SETTINGS } from '../config/settings.js';
import { repeatable } from './options.js';

/** The settings that decide what is found in a document, for a command that must find what `serve` does. */
export const CHECKING_SETTINGS = [
  'profiles',
  'accept',
  'systemProfile',
  'rules',
  'senders',
  'trust',
  'requireSignature',
  'allowSha1',
  'maxBodyBytes',
  'maxDepth',
  'maxEntries',
  'maxElements',
] as const;

/** The store, and all that decides what is derived from a document. */
export const INDEXING_SETTINGS = ['storage', 'workers', 'release', 'timeZone', ...CHECKING_SETTINGS] as const;

/**
 * Gives a command `--config` and a flag for each of these settings. The flags carry text and no defaults:
 * `loadSettings` reads them, and must be able to tell which were given.
 */
export function addSettingFlags(command: Command, keys: readonly (keyof Settings)[] = SETTING_KEYS): Command {
  command.option('--config <file>', 'a JSON file of settings, whose keys are these flags in camelCase');
  for (const key of keys) {
    const { kind, fallback, help } = SETTINGS[key];
    const flag = flagOf(key);
    if (kind.placeholder === undefined) {
      command.option(flag, help).addOption(new Option(flag.replace('--', '--no-')).hideHelp());
      continue;
    }
    const option = new Option(`${flag} <${kind.placeholder}>`, help + noteOn(kind, fallback));
    command.addOption(kind.repeats ? option.argParser(repeatable) : option);
  }
  return command;
}

function noteOn(kind: { repeats?: boolean; placeholder: string | undefined }, fallback: unknown): string {
  if (kind.repeats) return ' (repeatable)';
  if (typeof fallback !== 'string' && typeof fallback !== 'number') return '';
  return ` (default: ${kind.placeholder === 'size' ? `${Number(fallback) / 2 ** 20}MiB` : fallback})`;
}
