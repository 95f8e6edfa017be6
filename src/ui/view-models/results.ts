import type { Content } from '../../document/verdict.js';
import type { Node } from '../../fhir/model/node.js';
import type { PresentationShape } from '../../fhir/releases/release.js';
import { shortened } from '../components/words.js';
import { type Flag, flagOf } from './flags.js';
import { otherSubjectsOf, partyOf } from './parties.js';
import { amountOf, boundsOf, conceptOf, textOf, unitOf, wordsFor } from './values.js';

export interface Result {
  test: string;
  /** How far inside panels it is. */
  depth: number;
  value: string | undefined;
  unit?: string | undefined;
  ranges: string[];
  flags: Flag[];
  when?: string | undefined;
  status?: string | undefined;
  specimen?: string | undefined;
  /** Why it may not be what it seems: another subject, or a modifier. */
  cautions: string[];
  remarks: string[];
}

export interface Report {
  title: string;
  status?: string | undefined;
  when?: string | undefined;
  conclusion?: string | undefined;
  cautions: string[];
  results: Result[];
}

export interface Results {
  reports: Report[];
  leftOut: number;
}

const MOST_ROWS = 2000;
const DEEPEST = 20;

function rangeOf(range: Node, unit: string | undefined, aspect: PresentationShape): string {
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
  return time?.value ?? time?.text('start') ?? time?.text('end');
}

function modifiersOf(node: Node): string[] {
  return [node, ...node.all('referenceRange')]
    .flatMap((each) => each.all('modifierExtension'))
    .map(
      (extension) => `A modifier changes its meaning: ${textOf(extension.get('url')) ?? 'see the source'}`,
    );
}

/** A table without a row for it would look complete. */
const missingResult = (test: string, depth: number): Result => ({
  test,
  depth,
  value: 'Not in this document',
  ranges: [],
  flags: [],
  cautions: [],
  remarks: [],
});

/** The Observations of a document: under the reports that list them, and then the rest. `withdrawn` are positions of entries. */
export function resultsOf(content: Content, withdrawn: readonly number[] = []): Results {
  const { entries, release, resolver } = content;
  const aspect = release.presentation;
  const resources = entries.flatMap(({ resource }) =>
    resource ? [resource, ...resource.all('contained')] : [],
  );
  const ofType = (type: string) => resources.filter((resource) => resource.is(type));
  const listed = new Set<Node>();
  let rows = 0;
  let missingLeftOut = 0;

  const gone = new Set(withdrawn.map((entry) => entries[entry]?.resource));
  const statusOf = (resource: Node) =>
    gone.has(resource.rootResource) ? 'withdrawn' : resource.text('status');
  const cautionsOf = (node: Node) => [...otherSubjectsOf(node, content), ...modifiersOf(node)];

  function resultOf(node: Node, depth: number): Result {
    const value = node.get('value');
    const isQuantity = value?.is('Quantity') === true;
    const unit = isQuantity ? unitOf(value, aspect) : undefined;
    const specimen = node.resource.get('specimen');
    const site = conceptOf(node.get('bodySite'));
    const absent = conceptOf(node.get('dataAbsentReason'));
    return {
      test: conceptOf(aspect.testOf(node)) ?? 'Unnamed test',
      depth,
      value: (isQuantity ? amountOf(value) : wordsFor(value, aspect)) ?? (absent && `No result: ${absent}`),
      unit,
      ranges: node.all('referenceRange').map((range) => rangeOf(range, unit, aspect)),
      flags: node.all('interpretation').map(flagOf),
      when: timeOf(node.resource),
      status: statusOf(node.resource),
      specimen: conceptOf(specimen && resolver.resolve(specimen)?.get('type')),
      cautions: cautionsOf(node),
      remarks: [
        ...(site ? [`Site: ${site}`] : []),
        ...aspect.remarks(node).map((remark) => shortened(remark, 2000)),
      ],
    };
  }

  /** `starts` are Observations, or references to them. */
  function tableOf(starts: readonly Node[]): Result[] {
    const results: Result[] = [];
    const seen = new Set<Node>();
    function add(start: Node, depth: number): void {
      const observation = start.is('Observation') ? start : resolver.resolve(start);
      const fits = depth <= DEEPEST && rows < MOST_ROWS;
      if (!observation) {
        if (fits) {
          results.push(missingResult(partyOf(start, content), depth));
          rows++;
        } else missingLeftOut++;
        return;
      }
      if (!observation.is('Observation') || seen.has(observation) || !fits) return;
      seen.add(observation);
      listed.add(observation);
      for (const node of [observation, ...observation.all('component')]) {
        results.push(resultOf(node, node === observation ? depth : depth + 1));
        rows++;
      }
      for (const member of aspect.members(observation)) add(member, depth + 1);
    }
    for (const start of starts) add(start, 0);
    return results;
  }

  const reports: Report[] = ofType('DiagnosticReport').map((report) => ({
    title: conceptOf(aspect.testOf(report)) ?? 'Report',
    status: statusOf(report),
    when: timeOf(report),
    conclusion: [report.text('conclusion'), ...aspect.diagnoses(report).map(conceptOf)]
      .filter(Boolean)
      .join('\n'),
    cautions: cautionsOf(report),
    results: tableOf(report.all('result')),
  }));
  const observations = ofType('Observation');
  const rest = observations.filter((observation) => !listed.has(observation));
  const members = new Set(
    rest.flatMap((observation) => aspect.members(observation)).map((member) => resolver.resolve(member)),
  );
  const panelsFirst = rest.toSorted((a, b) => Number(members.has(a)) - Number(members.has(b)));
  reports.push({
    title: reports.length > 0 ? 'Other observations' : 'Observations',
    cautions: [],
    results: tableOf(panelsFirst),
  });
  return {
    reports: reports.filter(({ results, conclusion }) => results.length > 0 || conclusion),
    leftOut: missingLeftOut + observations.filter((observation) => !listed.has(observation)).length,
  };
}
