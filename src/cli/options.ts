import { type Command, InvalidArgumentError, Option } from 'commander';
import { RELEASE_NAMES } from '../fhir/releases/release.js';

/** The end of a command's help. Each line is what follows `fhir-mailbox`. */
export function examples(...lines: string[]): string {
  return `\nExample${lines.length > 1 ? 's' : ''}:\n${lines.map((line) => `  fhir-mailbox ${line}`).join('\n')}`;
}

/** The parser of an option that may be given several times. */
export function repeatable(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

export function integerIn(min: number, max: number): (value: string) => number {
  return (value) => {
    if (/^\d+$/.test(value) && Number(value) >= min && Number(value) <= max) return Number(value);
    throw new InvalidArgumentError(`It takes a whole number from ${min} to ${max}.`);
  };
}

/** `--release`, in any letter case. */
export function releaseOption(description: string): Option {
  return new Option('--release <release>', description).choices(RELEASE_NAMES).argParser((value) => {
    const release = RELEASE_NAMES.find((name) => name === value.toLowerCase());
    if (!release) throw new InvalidArgumentError(`The releases are ${RELEASE_NAMES.join(', ')}.`);
    return release;
  });
}

export type OutputFormat = 'text' | 'json';

export function outputFormatOption(): Option {
  return new Option('--format <format>', 'json prints one line for each file')
    .choices(['text', 'json'])
    .default('text');
}

/** `-o` and `--out`, with `--output` as a hidden alias. */
export function addOutOption(command: Command): Command {
  return command
    .option('-o, --out <file>', 'write to this file, not to standard output')
    .addOption(new Option('--output <file>').hideHelp())
    .on('option:output', (file: string) => command.setOptionValue('out', file));
}

export interface CredentialOptions {
  token?: string | undefined;
  tokenFile?: string | undefined;
  ca?: string | undefined;
  cert?: string | undefined;
  key?: string | undefined;
}

/** The options by which a command authenticates to a mailbox, and trusts its certificate. */
export function addCredentialOptions(command: Command): Command {
  return command
    .option('--token <token>', 'a bearer token (default: the variable FHIR_MAILBOX_TOKEN)')
    .addOption(new Option('--token-file <file>', 'a file that holds the token').conflicts('token'))
    .option('--ca <file>', "the PEM authorities to trust for the mailbox's TLS certificate")
    .option('--cert <file>', 'a PEM client certificate')
    .option('--key <file>', "that certificate's private key (default: in the same file)");
}
