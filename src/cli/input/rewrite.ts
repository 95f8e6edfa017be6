/* `convert` and `sign` write a file's resource again, and must lose nothing of it. */
import { randomUUID } from 'node:crypto';
import { chmodSync, lstatSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { contentHash } from '../../fhir/formats/content-hash.js';
import type { SourceText } from '../../fhir/formats/decode.js';
import { createLocator } from '../../fhir/formats/locate.js';
import { formatRules } from '../../fhir/formats/rules.js';
import type { Format } from '../../fhir/formats/wire.js';
import { groupByCause } from '../../fhir/issues/groups.js';
import type { Issue } from '../../fhir/issues/rule.js';
import { SetupError } from '../../fhir/issues/setup-error.js';
import { Node } from '../../fhir/model/node.js';
import type { Release, ReleaseName } from '../../fhir/releases/release.js';
import { formatIssues } from '../terminal/issues.js';
import { coloursFor, complain, FOUND_FAULT } from '../terminal/output.js';
import { type ParsedResource, readAsRelease, readResource } from './resource.js';

/** A resource that was read with nothing of its file dropped. */
interface LosslessInput {
  readonly file: string;
  readonly source: SourceText;
  readonly root: Node;
  readonly release: Release;
}

/** Reads a file that is to be written again. If part of it would be dropped, says what, and sets exit 1. */
export function readLossless(
  file: string,
  bytes: Uint8Array,
  named: ReleaseName | undefined,
): LosslessInput | undefined {
  const { source, root, release, errors, skipped } = readResource(bytes, named);
  const dropped = skipped.filter(({ rule }) => rule !== formatRules['json-comments'].id);
  if (!source || !root || errors.length + dropped.length > 0) {
    refuse(file, source, [...errors, ...dropped], `it cannot be read whole as ${release.label}`);
    return undefined;
  }
  return { file, source, root, release };
}

/** Whether `text` reads back as the resource. If not, says where, and sets exit 1. */
export function checkRoundTrip(
  { file, source, root, release }: LosslessInput,
  text: string,
  format: Format,
): boolean {
  const lost = firstLoss(root, readAsRelease(release, { text, format, encoding: 'utf-8' }));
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
  } else warnOfLostComments(file, source.text, text);
  return !lost;
}

export function warnOfLostComments(file: string, before: string, after: string): void {
  const commentsIn = (text: string) => text.split(/<!--|"fhir_comments"/).length - 1;
  if (commentsIn(before) > commentsIn(after))
    complain(`The comments in ${file} are no part of the resource, and are left out.`);
}

function refuse(file: string, source: SourceText | undefined, issues: Issue[], reason: string): void {
  process.stderr.write(
    formatIssues(file, groupByCause(issues), () => source?.text, coloursFor(process.stderr)),
  );
  writeNothing(file, reason);
}

/** Says why a file is not written again, and sets exit 1. */
export function writeNothing(file: string, reason: string): void {
  complain(`Nothing is written for ${file}: ${reason}.`);
  process.exitCode = FOUND_FAULT;
}

export const writeOutput = (text: string, out: string | undefined): void =>
  writeBytes(Buffer.from(`${text}\n`), out);

/** Writes to standard output or a file. The file may be the input, so it is replaced atomically. */
export function writeBytes(bytes: Uint8Array, out: string | undefined): void {
  if (out === undefined || out === '-') return void process.stdout.write(bytes);
  const temporary = `${out}.${randomUUID()}.tmp`;
  try {
    const existing = lstatSync(out, { throwIfNoEntry: false });
    if (!existing?.isFile()) return writeFileSync(out, bytes);
    writeFileSync(temporary, bytes, { mode: 0o600, flush: true });
    chmodSync(temporary, existing.mode);
    renameSync(temporary, out);
  } catch (error) {
    rmSync(temporary, { force: true });
    throw new SetupError(`Cannot write ${out}: ${(error as Error).message}`);
  }
}

/** The first element of `original` that its copy lacks, has with another value, or has in a faulty form. */
function firstLoss(original: Node, { root, release, errors: [error] }: ParsedResource): Node | undefined {
  return firstChange(original, root, release, error?.path) ?? (error && original);
}

function firstChange(
  original: Node,
  copy: Node | undefined,
  release: Release,
  faulty?: string,
): Node | undefined {
  if (copy?.type !== original.type || (faulty !== undefined && original.path === faulty)) return original;
  if (copy.value !== original.value && hashOf(copy, release) !== hashOf(original, release)) return original;
  for (const group of original.groups) {
    const copies = copy.all(group[0].element!.name);
    for (const [index, child] of group.entries()) {
      const lost = firstChange(child, copies[index], release, faulty);
      if (lost) return lost;
    }
  }
  return undefined;
}

/** The hash ignores how XHTML is spelled. It reads only the children of a root, so the node gets a parent. */
function hashOf(node: Node, release: Release): string {
  const holder = new Node(undefined, node.type, undefined, -1);
  holder.addGroup([node]);
  return contentHash(holder, release);
}
