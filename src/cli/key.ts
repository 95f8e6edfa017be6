import { type Command, InvalidArgumentError } from 'commander';
import type { SettingsInput } from '../config/settings.js';
import { SetupError } from '../fhir/issues/setup-error.js';
import { quote } from '../fhir/issues/wording.js';
import { belongsToAnotherKind, KEY_SCOPES, type KeyScope } from '../http/auth/credential.js';
import { examples } from './options.js';
import { addSettingFlags } from './setting-flags.js';
import { counted, printable } from './terminal/output.js';

export function addKey(program: Command): void {
  const key = program
    .command('key')
    .summary('add, list and revoke bearer tokens')
    .description('Add, list and revoke bearer tokens. A running server follows each change at once.')
    .addHelpText('after', examples('key add city-lab --scope send --keys keys.json'));
  const subcommand = (usage: string, description: string, example: string) =>
    addSettingFlags(key.command(usage), ['keys'])
      .description(description)
      .addHelpText('after', examples(example));

  subcommand(
    'add <name>',
    'print a new token, and store its hash; the name is the sender of what it posts',
    'key add city-lab --scope send --keys keys.json',
  )
    .requiredOption('--scope <scope>', `what it may do: ${KEY_SCOPES.join(', ')} (repeatable)`, parseScopes)
    .option('--adopt', 'take over the documents of an oauth:, cert: or anonymous sender of this name')
    .action(add);
  subcommand(
    'list',
    'print the id, name, scopes and creation time of each key',
    'key list --keys keys.json',
  ).action(list);
  subcommand(
    'revoke <name-or-id>',
    'remove every key of a name, or the one key with an id',
    'key revoke city-lab --keys keys.json',
  )
    .alias('remove')
    .action(revoke);
}

function parseScopes(value: string, earlier: KeyScope[] = []): KeyScope[] {
  const scopes = value.split(',').map((name) => KEY_SCOPES.find((each) => each === name.trim()));
  if (scopes.every((scope) => scope !== undefined)) return [...earlier, ...scopes];
  throw new InvalidArgumentError(`The scopes are ${KEY_SCOPES.join(', ')}.`);
}

async function loadKeyFile({ keys, config }: SettingsInput) {
  const { loadSettings } = await import('../config/load.js');
  const file = loadSettings({ keys, config }, process.env).keys;
  if (!file) throw new SetupError('Name the key file with --keys FILE.');
  return { file, ...(await import('../http/auth/key-file.js')) };
}

async function add(
  name: string,
  flags: SettingsInput & { scope: KeyScope[]; adopt?: boolean },
): Promise<void> {
  if (!/^[^\p{C}\p{Zl}\p{Zp}]{1,255}$/u.test(name) || name !== name.trim()) {
    throw new SetupError(
      `A name is up to 255 visible characters, with no space at either end; not ${quote(name)}.`,
    );
  }
  if (belongsToAnotherKind(name) && !flags.adopt) {
    throw new SetupError(
      `${quote(name)} names a sender that has no key. Choose another name, or add --adopt to act as that sender.`,
    );
  }
  const { file, changeKeys, digestOf, newSecret, TOKEN_PREFIX } = await loadKeyFile(flags);
  const token = TOKEN_PREFIX + newSecret();
  const scopes = [...new Set(flags.scope)];
  await changeKeys(file, (keys) => [
    ...keys,
    { name, scopes, sha256: digestOf(token), created: new Date().toISOString() },
  ]);
  process.stdout.write(`${token}\n`);
}

async function list(flags: SettingsInput): Promise<void> {
  const { file, readKeys, idOf } = await loadKeyFile(flags);
  for (const key of readKeys(file)) {
    process.stdout.write(
      `${[idOf(key), key.name, key.scopes.join(), key.created].map(printable).join('\t')}\n`,
    );
  }
}

async function revoke(nameOrId: string, flags: SettingsInput): Promise<void> {
  const { file, changeKeys, idOf } = await loadKeyFile(flags);
  let count = 0;
  await changeKeys(file, (keys) => {
    const kept = keys.filter((key) => key.name !== nameOrId && idOf(key) !== nameOrId);
    count = keys.length - kept.length;
    if (count === 0) throw new SetupError(`${file} has no key with the name or id ${quote(nameOrId)}.`);
    return kept;
  });
  process.stdout.write(`Revoked ${counted(count, 'key')}.\n`);
}
