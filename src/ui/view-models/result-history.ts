/* The results of one patient's documents, put together by test. */
import { type Flag, gravestFirst } from '../../document/flags.js';
import { resourcesOf } from '../../document/holders.js';
import type { Content } from '../../document/verdict.js';
import { UCUM } from '../../fhir/fhirpath/ucum.js';
import { getOrInsert, groupBy } from '../../fhir/maps.js';
import type { Node } from '../../fhir/model/node.js';
import { type Span, spanOf, zoneNamed } from '../../search/dates.js';
import { identifiersOf } from '../../search/index-record/party.js';
import { REVISED } from '../../search/index-record/results.js';
import { isWebUrl } from '../../search/local-id.js';
import type { CompiledDefinitions } from '../../validation/profiles/definitions.js';
import { truncate } from '../format.js';
import { Display, joined } from './display.js';
import { ABSENT_SYSTEM } from './elements.js';
import { resultOf, type ResultRow, timeNodeOf } from './results.js';

export interface DatedResult extends ResultRow {
  /** What must agree in the results of one history. Only a quantity has a unit. */
  codeKey: string;
  unitKey: string | undefined;
  /** The same for copies and corrections of one result. */
  identity: string | undefined;
  /** 0 while it is preliminary, 1 when it is final, and 2 once it has been changed. */
  stage: number;
  issued: number | undefined;
  time: Span | undefined;
  /** Set if the value is an exact number, which `< 5` is not. */
  number: number | undefined;
  /** The bounds of its one reference range, if they are in its unit. */
  normal: [low: number | undefined, high: number | undefined];
}

export interface HistoryPoint extends DatedResult {
  document: string;
  sender: string;
}

export interface ResultHistory {
  /** The latest first. */
  points: HistoryPoint[];
  /** The latest that stands, with any that may be as late, the gravest first. */
  latest: HistoryPoint[];
}

const STANDARD_SYSTEMS = ['http://loinc.org', 'http://snomed.info/sct'];
const MAX_NAME = 200;
/** More results than this with one identifier are not versions of one. */
const MAX_VERSIONS = 100;
/** How much text one document may give beyond its own size. A result repeats that of its panel. */
const EXTRA_CHARACTERS = 2_000_000;

/** Two laboratories may give one local code, or one text, to different tests. */
function codeKeyOf(
  concept: Node | undefined,
  sender: string,
  name: string | undefined,
): (string | undefined)[] {
  const codings =
    concept
      ?.all('coding')
      .filter((each) => each.text('code') && !ABSENT_SYSTEM.test(each.text('system') ?? '')) ?? [];
  codings.sort((a, b) => a.text('code')!.localeCompare(b.text('code')!, 'en'));
  const [standard] = STANDARD_SYSTEMS.flatMap((url) => codings.filter((each) => each.text('system') === url));
  const coding = standard ?? codings[0];
  return [coding?.text('system') ?? sender, coding?.text('code') ?? name];
}

function unitKeyOf(quantity: Node | undefined, display: Display): string | undefined {
  if (!quantity?.is('Quantity')) return undefined;
  const code = quantity.text('code');
  return (
    (quantity.text('system') === UCUM ? code : undefined) ?? display.shape.unitOf(quantity) ?? code ?? ''
  );
}

function numberIn(value: Node | undefined): number | undefined {
  const text = value?.is('integer')
    ? value.value
    : value?.get('comparator')
      ? undefined
      : value?.text('value');
  return Number.isFinite(Number(text)) ? Number(text) : undefined;
}

const stageOf = (status = '') =>
  REVISED.test(status) ? 2 : Number(status !== 'preliminary' && status !== 'registered');

/** The results that are surely about the document's one subject, and how many are not. Undefined if they are too many. */
export function datedResultsOf(
  content: Content,
  { sender, timeZone, withdrawn }: { sender: string; timeZone: string; withdrawn: readonly number[] },
  definitions: CompiledDefinitions,
): { results: DatedResult[]; aboutOthers: number; size: number } | undefined {
  const display = new Display(content, definitions, withdrawn);
  const zone = zoneNamed(timeZone);
  const all = resourcesOf(content, 'Observation');
  const own = all.filter((observation) => display.otherSubjectsOf(observation).length === 0);
  const results: DatedResult[] = [];
  let size = 0;

  for (const observation of own) {
    const line = display.holders.lineOf(observation);
    const issued = line.map((each) => each.get('issued')).find(Boolean);
    const effective = line.map(timeNodeOf).find(Boolean);
    const start =
      effective &&
      (effective.value ?? effective.text('start') ?? effective.text('end') ?? effective.text('event'));
    const entry = content.entries[display.entryNumberOf(observation)! - 1];
    const url = entry?.resource === observation ? entry.url?.value : undefined;
    const name = identifiersOf(observation)[0]?.join('|') ?? (url && isWebUrl(url) ? url : undefined);
    const common = {
      when: display.value(effective) ?? (issued && `Issued ${display.value(issued)}`),
      time: spanOf(start ?? issued?.value ?? '', zone),
      issued: spanOf(issued?.value ?? '', zone)?.[0],
      identity: name && JSON.stringify([sender, name]),
      stage: stageOf(observation.text('status')),
    };

    for (const node of [observation, ...observation.all('component')]) {
      const row = resultOf(node, 0, display);
      if (row.value === undefined && row.flags.length === 0 && display.shape.remarks(node).length === 0)
        continue;
      const value = node.get('value');
      const unitKey = unitKeyOf(value, display);
      const codes = [...new Set([observation, node])].map((each) => display.shape.testCodeOf(each));
      const names = codes.map((code) => truncate(display.value(code, true) ?? 'Unnamed test', MAX_NAME));
      const [range, ...otherRanges] = node.all('referenceRange');
      const bound = (side: string) => {
        const quantity = otherRanges.length === 0 && !range?.get('type') ? range?.get(side) : undefined;
        return [unitKey, ''].includes(unitKeyOf(quantity, display)) ? numberIn(quantity) : undefined;
      };
      const result: DatedResult = {
        ...{ ...row, ...common, unitKey, test: joined(names, ': ')! },
        codeKey: JSON.stringify(codes.map((code, at) => codeKeyOf(code, sender, names[at]))),
        number: numberIn(value),
        normal: [bound('low'), bound('high')],
      };
      if ((size += JSON.stringify(result).length) > content.text.length + EXTRA_CHARACTERS) return undefined;
      results.push(result);
    }
  }
  return { results, aboutOthers: all.length - own.length, size };
}

/** A result that is void is listed, but is not drawn and is never the latest. */
export const stands = ({ modifiers }: ResultRow): boolean => modifiers.every(({ voids }) => !voids);

/** Summaries repeat the results of reports. The points come from the latest document first, whose copy is kept. */
function withoutCopies(points: readonly HistoryPoint[]): HistoryPoint[] {
  const documents = new Map<string, string>();
  return points.filter(({ document, time, value, flags, modifiers, specimen, remarks }) => {
    const copy = JSON.stringify([time ?? document, value, flags, modifiers, specimen, remarks]);
    return getOrInsert(documents, copy, () => document) === document;
  });
}

/**
 * Marks the results of which another document has a later stage. Two final ones both stand: they may share only the
 * number of their order, or one may be an old value that a summary quotes.
 */
function withRevisions(points: readonly HistoryPoint[]): HistoryPoint[] {
  const versions = groupBy(
    points.filter(stands),
    ({ identity, specimen }) => identity && identity + specimen,
  );
  const revises = (other: HistoryPoint, point: HistoryPoint) =>
    other.document !== point.document &&
    (other.stage === point.stage
      ? other.stage !== 1 && other.issued! > point.issued!
      : other.stage > point.stage && !(other.issued! < point.issued!));
  const mark = { text: 'Another document revises it', tone: 'bad' as const, voids: true };
  return points.map((point) => {
    const others = point.identity && stands(point) ? versions.get(point.identity + point.specimen)! : [];
    const isRevised = others.length <= MAX_VERSIONS && others.some((other) => revises(other, point));
    return isRevised ? { ...point, modifiers: [mark, ...point.modifiers] } : point;
  });
}

/**
 * Divides the results of one code by unit. Those without one, such as a comment or a failed test, join the numbers of
 * the same name. A code that one document gives to several tests is too general to join them.
 */
function seriesOf(points: readonly HistoryPoint[]): HistoryPoint[][] {
  const byDocument = [...groupBy(points, ({ document }) => document).values()];
  const isGeneral = byDocument.some((some) => some.some(({ test }) => test !== some[0]!.test));
  const keyOf = ({ unitKey, test }: HistoryPoint) =>
    JSON.stringify([unitKey, (isGeneral || unitKey === undefined) && test]);
  const measured = new Map<string, string>();
  for (const point of points)
    if (point.unitKey !== undefined) getOrInsert(measured, point.test, () => keyOf(point));
  const series = groupBy(
    points,
    (point) => (point.unitKey === undefined && measured.get(point.test)) || keyOf(point),
  );
  return [...series.values()];
}

const NO_FLAG: Flag = { text: '', severity: 'none' };
const flagOf = (point: HistoryPoint) => (stands(point) && point.flags.toSorted(gravestFirst)[0]) || NO_FLAG;

/** The history of each test. Those whose latest result is flagged come first. */
export function historiesOf(all: readonly HistoryPoint[]): ResultHistory[] {
  const series = [...groupBy(all, ({ codeKey }) => codeKey).values()].flatMap(seriesOf);
  const histories = series.map((ofTest) => {
    const startOf = ({ time }: HistoryPoint) => time?.[0] ?? Number.MIN_SAFE_INTEGER;
    const points = withRevisions(withoutCopies(ofTest)).sort((a, b) => startOf(b) - startOf(a));
    const standing = points.filter(stands);
    // A day has no order against a time within it, and a result with no date may be the last.
    const latest = standing.filter(({ time }) => !time || time[1] > startOf(standing[0]!));
    latest.sort((a, b) => gravestFirst(flagOf(a), flagOf(b)));
    return { points, latest: latest.length > 0 ? latest : [points[0]!] };
  });
  return histories.sort(
    ({ latest: [a] }, { latest: [b] }) =>
      gravestFirst(flagOf(a!), flagOf(b!)) || a!.test.localeCompare(b!.test, 'en'),
  );
}
