import { type Flag, knownFlagOf } from '../../document/flags.js';
import type { Node } from '../../fhir/model/node.js';
import { truncate } from '../format.js';
import { type Display, displayText, joined, NOT_STATED, noted } from './display.js';
import { nodesAt } from './elements.js';
import { narrativeFactsOf } from './entry-tables.js';
import type { Modifier } from './modifiers.js';

export interface ResultRow {
  /** The number of its entry, from 1. */
  entry?: number | undefined;
  test: string;
  /** How deeply the result is nested in panels. */
  depth: number;
  value: string | undefined;
  unit?: string | undefined;
  ranges: string[];
  flags: Flag[];
  when?: string | undefined;
  specimen?: string | undefined;
  modifiers: Modifier[];
  /** Whom it is about, if that may not be the patient. */
  cautions: string[];
  remarks: string[];
}

export interface ReportHead {
  entry?: number | undefined;
  title: string;
  modifiers: Modifier[];
  when?: string | undefined;
  conclusion?: string | undefined;
  cautions: string[];
  remarks: string[];
}

const MAX_DEPTH = 20;
const ABSENT = new RegExp(`^${NOT_STATED}`);
const NO_RESULT = 'No result: ';
const SPECIAL_VALUES = /^http:\/\/(terminology\.)?hl7\.org\/(fhir|CodeSystem)\/special-values$/;

/**
 * The most severe of the codes, with the sender's text if that differs.
 * An unknown code is shown in the sender's words and as abnormal, so that it is not overlooked.
 */
function flagOf(interpretation: Node, display: Display): Flag {
  const known = knownFlagOf(interpretation);
  if (!known) return { text: display.value(interpretation) ?? 'Flagged', severity: 'abnormal' };
  const own = displayText(interpretation.get('text'));
  const notes = [
    own?.toLowerCase() !== known.text.toLowerCase() && own,
    display.extensionsOf(interpretation),
  ];
  return { ...known, text: noted(known.text, joined(notes, '; '))! };
}

function rangeOf(range: Node, unit: string | undefined, display: Display): string {
  const age = display.value(range.get('age'));
  const words = ['normalValue', 'text', 'meaning', 'type', 'appliesTo'].flatMap((name) =>
    range.all(name).map((node) => display.value(node)),
  );
  const [bounds = '', ...notes] = [
    display.range(range, unit),
    ...words,
    age && `age ${age}`,
    display.extensionsOf(range),
  ].filter(Boolean);
  return notes.length > 0 ? `${bounds} (${notes.join(', ')})` : bounds;
}

/** The time that a result or a report is true of: `effective[x]`, under each of its names. */
export const timeNodeOf = (resource: Node): Node | undefined =>
  resource.get('effective') ?? resource.get('applies') ?? resource.get('diagnostic');

function timeOf(resource: Node, display: Display): string | undefined {
  const issued = display.value(resource.get('issued'));
  return display.value(timeNodeOf(resource)) ?? (issued && `Issued ${issued}`);
}

/** DSTU1 retracts a report by putting this concept in the place of each value. */
const isWithdrawnValue = (value: Node | undefined) =>
  value
    ?.all('coding')
    .some(
      (coding) => coding.text('code') === 'withdrawn' && SPECIAL_VALUES.test(coding.text('system') ?? ''),
    );

function valueOf(node: Node, display: Display): Pick<ResultRow, 'value' | 'unit'> {
  const value = node.get('value');
  if (isWithdrawnValue(value)) return { value: `${NO_RESULT}withdrawn` };
  const reason = display.value(node.get('dataAbsentReason'))?.replace(ABSENT, '');
  if (!value?.is('Quantity')) {
    const text =
      value?.value === undefined ? display.value(value)?.replace(ABSENT, NO_RESULT) : display.value(value);
    return { value: joined([text, reason && NO_RESULT + reason], '; ') };
  }
  const [amount, absence] = [display.amount(value), reason ?? display.absence(value)];
  if (amount === undefined)
    return {
      value: absence ? NO_RESULT + absence : (display.extensionsOf(value) ?? `${NO_RESULT}no number`),
    };
  const notes = joined([absence && NO_RESULT + absence, display.extensionsOf(value)], '; ');
  return { value: amount, unit: joined([display.unit(value), notes && `(${notes})`]) };
}

/** The row of an Observation, or of one of its components. */
export function resultOf(node: Node, depth: number, display: Display): ResultRow {
  const { resource } = node;
  const { value, unit } = valueOf(node, display);
  const specimen = resource.get('specimen');
  const labelled = (label: string, name: string) =>
    node.all(name).flatMap((each) => `${label}: ${display.value(each)}`);
  const inherited = node === resource ? [] : display.modifiers(resource).filter(({ ofPart }) => !ofPart);
  const modifiers = [...display.modifiers(node), ...inherited];
  if (isWithdrawnValue(node.get('value')) && !modifiers.some(({ voids }) => voids))
    modifiers.unshift({ text: 'Withdrawn', tone: 'bad', voids: true });
  return {
    entry: display.entryNumberOf(resource),
    test: display.value(display.shape.testCodeOf(node), true) ?? 'Unnamed test',
    ...{ depth, value, unit, modifiers },
    ranges: node.all('referenceRange').map((range) => rangeOf(range, unit, display)),
    flags: node.all('interpretation').map((each) => flagOf(each, display)),
    when: timeOf(resource, display),
    specimen: specimen && display.reference(specimen),
    cautions: display.otherSubjectsOf(node),
    remarks: [
      ...labelled('Site', 'bodySite'),
      ...labelled('Method', 'method'),
      ...display.shape.remarks(node).map((remark) => truncate(remark, 20_000)),
    ],
  };
}

/** A result that is referred to but absent gets a row, or the table would look complete. */
const missingResult = (test: string, depth: number): ResultRow => ({
  ...{ test, depth, value: 'Not in this document' },
  ...{ ranges: [], flags: [], modifiers: [], cautions: [], remarks: [] },
});

/**
 * The Observations that `starts` are or refer to, each once and followed by the members of its panel. A reference to
 * one that is not in the document comes as it is.
 */
export function* walkResults(
  starts: readonly Node[],
  display: Display,
): Generator<{ node: Node; depth: number }> {
  const seen = new Set<Node>();
  const waiting = starts.map((node) => ({ node, depth: 0 })).reverse();
  for (let next; (next = waiting.pop());) {
    const { node, depth } = next;
    const observation = node.type.kind === 'resource' ? node : display.resolve(node);
    if (!observation) yield next;
    if (!observation?.is('Observation') || seen.has(observation)) continue;
    seen.add(observation);
    yield { node: observation, depth };
    for (const member of display.shape.members(observation).toReversed())
      waiting.push({ node: member, depth: Math.min(depth + 1, MAX_DEPTH) });
  }
}

/** The rows of one step of `walkResults`: the result, and its components. */
export function resultRowsOf(node: Node, depth: number, display: Display): ResultRow[] {
  if (!node.is('Observation')) return [missingResult(display.reference(node), depth)];
  return [node, ...node.all('component')].map((each) =>
    resultOf(each, each === node ? depth : depth + 1, display),
  );
}

/** Puts panels before their members, so that the members are listed under them. */
export function panelsFirst(observations: readonly Node[], display: Display): Node[] {
  const members = new Set(
    observations.flatMap((each) => display.shape.members(each)).map((member) => display.resolve(member)),
  );
  return observations.toSorted((a, b) => Number(members.has(a)) - Number(members.has(b)));
}

export function reportHeadOf(report: Node, display: Display): ReportHead {
  const { shape } = display;
  const conclusions = [report.get('conclusion'), ...shape.diagnoses(report)];
  return {
    entry: display.entryNumberOf(report),
    title: display.value(shape.testCodeOf(report), true) ?? 'Report',
    modifiers: [...display.modifiers(report)],
    when: timeOf(report, display),
    conclusion: joined(
      conclusions.map((node) => display.value(node)),
      '\n',
    ),
    cautions: display.otherSubjectsOf(report),
    remarks: [
      ...nodesAt(report, 'note').map((note) => display.value(note)),
      // Some reports have nothing but a narrative, whatever its status says.
      ...narrativeFactsOf(report, !report.get('result') && !report.get('conclusion')).map(({ text }) => text),
    ].flatMap((text) => text ?? []),
  };
}
