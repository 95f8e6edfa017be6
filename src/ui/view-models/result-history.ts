/* The results of one patient's documents, put together by test. */
import { gravestFirst } from '../../document/flags.js';
import { resourcesOf } from '../../document/holders.js';
import type { Content } from '../../document/verdict.js';
import { groupBy } from '../../fhir/maps.js';
import type { Node } from '../../fhir/model/node.js';
import { spanOf, zoneNamed } from '../../search/dates.js';
import { identifiersOf } from '../../search/index-record/party.js';
import { resultsOf } from '../../search/index-record/results.js';
import { isWebUrl } from '../../search/local-id.js';
import type { CompiledDefinitions } from '../../validation/profiles/definitions.js';
import { Display, joined } from './display.js';
import { resultOf, type ResultRow, timeNodeOf } from './results.js';

export interface DatedResult extends ResultRow {
  /** The same for results of one test in one unit. */
  series: string;
  /** The same for copies and corrections of one result. */
  identity: string | undefined;
  /** Milliseconds since 1970. */
  time: number | undefined;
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
  /** The latest that stands. */
  latest: HistoryPoint;
}

const STANDARD_SYSTEMS = ['http://loinc.org', 'http://snomed.info/sct'];
const UCUM = 'http://unitsofmeasure.org';

/** Two laboratories may give one local code, or one text, to different tests. */
function codeKeyOf(concept: Node | undefined, sender: string): string {
  const codings = concept?.all('coding').filter((coding) => coding.text('code')) ?? [];
  const [standard] = STANDARD_SYSTEMS.flatMap((url) => codings.filter((each) => each.text('system') === url));
  const coding = standard ?? codings[0];
  const system = coding?.text('system');
  return JSON.stringify([system ?? sender, coding?.text('code') ?? concept?.text('text')]);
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

/** The results that are surely about the document's one subject, and how many are not. */
export function datedResultsOf(
  content: Content,
  { sender, timeZone, withdrawn }: { sender: string; timeZone: string; withdrawn: readonly number[] },
  definitions: CompiledDefinitions,
): { results: DatedResult[]; aboutOthers: number } {
  const display = new Display(content, definitions, withdrawn);
  const zone = zoneNamed(timeZone);
  const reports = new Map<Node, Node>();
  for (const report of resourcesOf(display.content, 'DiagnosticReport'))
    for (const result of resultsOf(report, content)) reports.set(result, report);

  const all = resourcesOf(display.content, 'Observation');
  const own = all.filter((observation) => display.otherSubjectsOf(observation).length === 0);
  const results = own.flatMap((observation) => {
    const report = reports.get(observation);
    const time = timeNodeOf(observation) ?? (report && timeNodeOf(report)) ?? observation.get('issued');
    const start = time && (time.value ?? time.text('start') ?? time.text('end') ?? time.text('event'));
    const entry = content.entries[display.entryNumberOf(observation)! - 1]!;
    const url = entry.resource === observation ? entry.url?.value : undefined;
    const name = identifiersOf(observation)[0]?.join('|') ?? (url && isWebUrl(url) ? url : undefined);

    return [observation, ...observation.all('component')].flatMap((node): DatedResult | [] => {
      const row = resultOf(node, 0, display);
      if (row.value === undefined && row.flags.length === 0) return [];
      const value = node.get('value');
      const unit = unitKeyOf(value, display);
      const codes = [...new Set([observation, node])].map((each) => display.shape.testCodeOf(each));
      const [range, ...otherRanges] = node.all('referenceRange');
      const bound = (side: string) => {
        const quantity = otherRanges.length === 0 && !range?.get('type') ? range?.get(side) : undefined;
        return [unit, ''].includes(unitKeyOf(quantity, display)) ? numberIn(quantity) : undefined;
      };
      return {
        ...row,
        test:
          joined(
            codes.map((code) => display.value(code)),
            ': ',
          ) ?? row.test,
        when: (time?.element!.name !== 'issued' && display.value(time)) || row.when,
        series: JSON.stringify([codes.map((code) => codeKeyOf(code, sender)), unit]),
        identity: name && JSON.stringify([sender, name]),
        time: start ? spanOf(start, zone)?.[0] : undefined,
        number: numberIn(value),
        normal: [bound('low'), bound('high')],
      };
    });
  });
  return { results, aboutOthers: all.length - own.length };
}

/** A result that is void, or whose meaning something else changes, is listed but not drawn. */
export const stands = ({ modifiers }: ResultRow): boolean => modifiers.every(({ tone }) => tone !== 'bad');

/** `points` come from the latest document first. Of copies of a result the first stays, and a correction marks what it corrects. */
function withoutCopies(points: readonly HistoryPoint[]): HistoryPoint[] {
  const [copies, versions] = [new Set<string>(), new Map<string, string>()];
  return points.flatMap((point) => {
    const { identity, document, when, value, flags, modifiers, specimen, remarks } = point;
    const copy = JSON.stringify([when ?? document, value, flags, modifiers, specimen, remarks]);
    if (copies.has(copy)) return [];
    copies.add(copy);
    const version = identity && when && identity + when;
    if (version && !versions.has(version)) versions.set(version, document);
    if (!version || versions.get(version) === document || !stands(point)) return point;
    return {
      ...point,
      modifiers: [{ text: 'A later document revises it', tone: 'bad' as const }, ...modifiers],
    };
  });
}

/** The history of each test. Those whose latest result is flagged come first. */
export function historiesOf(points: readonly HistoryPoint[]): ResultHistory[] {
  const histories = Array.from(groupBy(points, ({ series }) => series).values(), (ofTest) => {
    const sorted = withoutCopies(ofTest).sort((a, b) => (b.time ?? -1e15) - (a.time ?? -1e15));
    return { points: sorted, latest: sorted.find(stands) ?? sorted[0]! };
  });
  const flagOf = ({ latest }: ResultHistory) =>
    (stands(latest) && latest.flags.toSorted(gravestFirst)[0]) || { text: '', severity: 'none' as const };
  return histories.sort(
    (a, b) => gravestFirst(flagOf(a), flagOf(b)) || a.latest.test.localeCompare(b.latest.test, 'en'),
  );
}
