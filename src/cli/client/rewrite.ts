import { randomUUID } from 'node:crypto';
import { chmodSync, lstatSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import type { Source } from '../../fhir/formats/decode.js';
import { createLocator } from '../../fhir/formats/locate.js';
import { formatRules } from '../../fhir/formats/rules.js';
import type { Issue } from '../../fhir/issues/rule.js';
import { SetupError } from '../../fhir/issues/setup-error.js';
import type { Node } from '../../fhir/model/node.js';
import type { Format, Release, ReleaseName } from '../../fhir/releases/release.js';
import { FOUND_FAULT } from '../exit-codes.js';
import { readResource, readUnder } from '../input/resource.js';
import { coloursFor } from '../terminal/colours.js';
import { complain } from '../terminal/complain.js';
import { formatIssues } from '../terminal/issues.js';
import { firstLoss } from './loss.js';

/** A resource that holds all that its file does. */
export interface Whole {
  readonly file: string;
  readonly source: Source;
  readonly root: Node;
  readonly release: Release;
}

/** Reads a file that is to be written again. If part of it would be dropped, says what, and sets exit 1. */
export function readWhole(
  file: string,
  bytes: Uint8Array,
  named: ReleaseName | undefined,
): Whole | undefined {
  const { source, root, release, faults, passedOver } = readResource(bytes, named);
  const dropped = passedOver.filter(({ rule }) => rule !== formatRules['json-comments'].id);
  if (!source || !root || faults.length + dropped.length > 0) {
    refuse(file, source, [...faults, ...dropped], `it cannot be read whole as ${release.label}`);
    return undefined;
  }
  return { file, source, root, release };
}

/** Whether `text` reads back as the resource. If not, says where, and sets exit 1. */
export function keepsAll({ file, source, root, release }: Whole, text: string, format: Format): boolean {
  const lost = firstLoss(root, readUnder(release, { text, format, encoding: 'utf-8' }));
  if (lost) {
    const message = `This element cannot be written in ${format.toUpperCase()} as it is. \`validate\` tells why.`;
    const position = createLocator(source.text)(lost.offset);
    const issue = {
      severity: 'error',
      rule: 'conversion-loss',
      message,
      path: lost.path,
      ...position,
    } as const;
    refuse(file, source, [issue], 'part of it would be lost');
  } else if (commentsIn(source.text) > commentsIn(text)) {
    complain(`The comments in ${file} are no part of the resource, and are left out.`);
  }
  return !lost;
}

function commentsIn(text: string): number {
  return text.split(/<!--|"fhir_comments"/).length - 1;
}

function refuse(file: string, source: Source | undefined, issues: Issue[], reason: string): void {
  process.stderr.write(formatIssues(file, issues, () => source?.text, coloursFor(process.stderr)));
  complain(`Nothing is written for ${file}: ${reason}.`);
  process.exitCode = FOUND_FAULT;
}

/** To standard output, or to a file, which may be the input: that is replaced only once the new one is whole. */
export function writeOutput(text: string, out: string | undefined): void {
  if (out === undefined || out === '-') return void process.stdout.write(`${text}\n`);
  const draft = `${out}.${randomUUID()}.tmp`;
  try {
    const existing = lstatSync(out, { throwIfNoEntry: false });
    if (!existing?.isFile()) return writeFileSync(out, `${text}\n`);
    writeFileSync(draft, `${text}\n`, { mode: 0o600, flush: true });
    chmodSync(draft, existing.mode);
    renameSync(draft, out);
  } catch (error) {
    rmSync(draft, { force: true });
    throw new SetupError(`Cannot write ${out}: ${(error as Error).message}`);
  }
}
