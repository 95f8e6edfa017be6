import type { Content } from '../../document/verdict.js';
import type { Node } from '../../fhir/model/node.js';
import { type PresentationAspect, presentationOf } from '../../fhir/releases/presentation.js';
import { shortened } from '../parts/words.js';
import { amountOf, boundsOf, conceptOf, labelOf, textOf, unitOf, wordsFor } from './values.js';

export interface Flag {
  text: string;
  weight: 'none' | 'abnormal' | 'critical';
}

export interface Result {
  test: string;
  /** How far inside panels it is. */
  depth: number;
  value: string | undefined;
  unit: string | undefined;
  ranges: string[];
  flags: Flag[];
  when: string | undefined;
  status: string | undefined;
  remarks: string[];
}

export interface Report {
  title: string;
  status?: string | undefined;
  when?: string | undefined;
  conclusion?: string | undefined;
  results: Result[];
}

export interface Results {
  reports: Report[];
  leftOut: number;
}

const MOST_ROWS = 2000;
const DEEPEST = 20;

/** The codes that HL7 version 2's table 0078 and version 3's ObservationInterpretation share. */
const FLAGS = new Map<string | undefined, Flag>([
  ['N', { text: 'Normal', weight: 'none' }],
  ['NEG', { text: 'Negative', weight: 'none' }],
  ['ND', { text: 'Not detected', weight: 'none' }],
  ['H', { text: 'High', weight: 'abnormal' }],
  ['L', { text: 'Low', weight: 'abnormal' }],
  ['A', { text: 'Abnormal', weight: 'abnormal' }],
  ['POS', { text: 'Positive', weight: 'abnormal' }],
  ['DET', { text: 'Detected', weight: 'abnormal' }],
  ['HH', { text: 'Critically high', weight: 'critical' }],
  ['LL', { text: 'Critically low', weight: 'critical' }],
  ['AA', { text: 'Critically abnormal', weight: 'critical' }],
]);

/** A flag that we do not know is shown in the sender's words, and stands out. */
function flagOf(interpretation: Node): Flag {
  const hl7 = interpretation.all('coding').filter((coding) => coding.text('system')?.includes('hl7.org'));
  const known = hl7.map((coding) => FLAGS.get(coding.text('code'))).find(Boolean);
  const text = textOf(interpretation.get('text')) ?? known?.text ?? conceptOf(interpretation) ?? 'Flagged';
  return { text, weight: known?.weight ?? 'abnormal' };
}

function rangeOf(range: Node, unit: string | undefined, aspect: PresentationAspect): string {
  const age = wordsFor(range.get('age'), aspect);
  const meanings = ['meaning', 'type', 'appliesTo'].flatMap((name) => range.all(name).map(conceptOf));
  const said = [
    boundsOf(range, aspect, unit),
    conceptOf(range.get('normalValue')),
    textOf(range.get('text')),
  ];
  const [bounds = '', ...notes] = [...said, ...meanings, age && `age ${age}`].filter(Boolean);
  return notes.length > 0 ? `${bounds} (${notes.join(', ')})` : bounds;
}

function timeOf(resource: Node): string | undefined {
  const time = resource.get('effective') ?? resource.get('applies') ?? resource.get('diagnostic');
  return time?.value ?? time?.text('start');
}

/** The Observations of a document: under the reports that list them, and then the rest. */
export function resultsOf({ entries, release, resolver }: Content): Results {
  const aspect = presentationOf(release);
  const resources = entries.flatMap(({ resource }) =>
    resource ? [resource, ...resource.all('contained')] : [],
  );
  const ofType = (type: string) => resources.filter((resource) => resource.is(type));
  const targetsOf = (references: readonly Node[]) =>
    references
      .flatMap((reference) => resolver.resolve(reference) ?? [])
      .filter((found) => found.is('Observation'));
  const patient = entries[0]!.resource!.all('subject').map((subject) => resolver.resolve(subject));
  const listed = new Set<Node>();
  let rows = 0;

  /** A donor's or a baby's result must not pass for the patient's. */
  function otherSubjects(observation: Node): string[] {
    return [...observation.all('subject'), ...observation.all('focus')].flatMap((reference) => {
      const subject = resolver.resolve(reference);
      const differs = subject
        ? patient.length > 1 || subject !== patient[0]
        : reference.element!.name === 'focus';
      return differs
        ? `About: ${(subject && labelOf(subject, aspect)) ?? wordsFor(reference, aspect) ?? 'another subject'}`
        : [];
    });
  }

  function resultOf(node: Node, depth: number): Result {
    const value = node.get('value');
    const isQuantity = value?.is('Quantity') === true;
    const unit = isQuantity ? unitOf(value, aspect) : undefined;
    const absent = conceptOf(node.get('dataAbsentReason'));
    return {
      test: conceptOf(aspect.testOf(node)) ?? 'Unnamed test',
      depth,
      value: (isQuantity ? amountOf(value) : wordsFor(value, aspect)) ?? (absent && `No result: ${absent}`),
      unit,
      ranges: node.all('referenceRange').map((range) => rangeOf(range, unit, aspect)),
      flags: node.all('interpretation').map(flagOf),
      when: timeOf(node.resource),
      status: node.resource.text('status'),
      remarks: [...otherSubjects(node), ...aspect.remarks(node).map((remark) => shortened(remark, 2000))],
    };
  }

  function tableOf(observations: readonly Node[]): Result[] {
    const results: Result[] = [];
    const seen = new Set<Node>();
    function add(observation: Node, depth: number): void {
      if (seen.has(observation) || depth > DEEPEST || rows >= MOST_ROWS) return;
      seen.add(observation);
      listed.add(observation);
      for (const node of [observation, ...observation.all('component')]) {
        results.push(resultOf(node, node === observation ? depth : depth + 1));
        rows++;
      }
      for (const member of targetsOf(aspect.members(observation))) add(member, depth + 1);
    }
    for (const observation of observations) add(observation, 0);
    return results;
  }

  const reports: Report[] = ofType('DiagnosticReport').map((report) => ({
    title: conceptOf(aspect.testOf(report)) ?? 'Report',
    status: report.text('status'),
    when: timeOf(report),
    conclusion: report.text('conclusion'),
    results: tableOf(targetsOf(report.all('result'))),
  }));
  const observations = ofType('Observation');
  const rest = observations.filter((observation) => !listed.has(observation));
  const members = new Set(rest.flatMap((observation) => targetsOf(aspect.members(observation))));
  const panelsFirst = rest.toSorted((a, b) => Number(members.has(a)) - Number(members.has(b)));
  reports.push({
    title: reports.length > 0 ? 'Other observations' : 'Observations',
    results: tableOf(panelsFirst),
  });
  return {
    reports: reports.filter(({ results, conclusion }) => results.length > 0 || conclusion),
    leftOut: observations.filter((observation) => !listed.has(observation)).length,
  };
}
