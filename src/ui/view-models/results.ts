import { type Flag, knownFlagOf } from '../../document/flags.js';
import type { Content } from '../../document/verdict.js';
import type { Node } from '../../fhir/model/node.js';
import type { PresentationShape } from '../../fhir/releases/release.js';
import { truncate } from '../format.js';
import {
  displayAmount,
  displayConcept,
  displayRange,
  displayReference,
  displayText,
  displayUnit,
  displayValue,
  otherSubjectsOf,
} from './display.js';

/**
 * The most severe of the codes, with the sender's text if that differs.
 * An unknown code is shown in the sender's words and as abnormal, so that it is not overlooked.
 */
function interpretationOf(interpretation: Node): Flag {
  const known = knownFlagOf(interpretation);
  if (!known) return { text: displayConcept(interpretation) ?? 'Flagged', severity: 'abnormal' };
  const own = displayText(interpretation.get('text'));
  return own && own.toLowerCase() !== known.text.toLowerCase()
    ? { ...known, text: `${known.text} (${own})` }
    : known;
}

export interface ResultRow {
  test: string;
  /** How deeply the result is nested in panels. */
  depth: number;
  value: string | undefined;
  unit?: string | undefined;
  ranges: string[];
  interpretations: Flag[];
  when?: string | undefined;
  status?: string | undefined;
  specimen?: string | undefined;
  /** Reasons not to take the result at face value: another subject, or a modifier extension. */
  cautions: string[];
  remarks: string[];
}

export interface ResultTable {
  title: string;
  status?: string | undefined;
  when?: string | undefined;
  conclusion?: string | undefined;
  cautions: string[];
  results: ResultRow[];
}

export interface ResultTables {
  tables: ResultTable[];
  leftOut: number;
}

const MAX_ROWS = 2000;
const MAX_DEPTH = 20;

function rangeOf(range: Node, unit: string | undefined, shape: PresentationShape): string {
  const age = displayValue(range.get('age'), shape);
  const meanings = ['meaning', 'type', 'appliesTo'].flatMap((name) => range.all(name).map(displayConcept));
  const parts = [
    displayRange(range, shape, unit),
    displayConcept(range.get('normalValue')),
    displayText(range.get('text')),
  ];
  const [bounds = '', ...notes] = [...parts, ...meanings, age && `age ${age}`].filter(Boolean);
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
      (extension) =>
        `A modifier changes its meaning: ${displayText(extension.get('url')) ?? 'see the source'}`,
    );
}

/** A result that is referred to but absent gets a row, or the table would look complete. */
const missingResult = (test: string, depth: number): ResultRow => ({
  test,
  depth,
  value: 'Not in this document',
  ranges: [],
  interpretations: [],
  cautions: [],
  remarks: [],
});

/** A table for each DiagnosticReport, and one for the other Observations. `withdrawn` holds entry indexes. */
export function resultTablesOf(content: Content, withdrawn: readonly number[] = []): ResultTables {
  const { entries, release, resolver } = content;
  const shape = release.presentation;
  const resources = entries.flatMap(({ resource }) =>
    resource ? [resource, ...resource.all('contained')] : [],
  );
  const ofType = (type: string) => resources.filter((resource) => resource.is(type));
  const listed = new Set<Node>();
  let rows = 0;
  let missingLeftOut = 0;

  const withdrawnResources = new Set(withdrawn.map((entry) => entries[entry]?.resource));
  const statusOf = (resource: Node) =>
    withdrawnResources.has(resource.rootResource) ? 'withdrawn' : resource.text('status');
  const cautionsOf = (node: Node) => [...otherSubjectsOf(node, content), ...modifiersOf(node)];

  function resultOf(node: Node, depth: number): ResultRow {
    const value = node.get('value');
    const isQuantity = value?.is('Quantity') === true;
    const unit = isQuantity ? displayUnit(value, shape) : undefined;
    const specimen = node.resource.get('specimen');
    const site = displayConcept(node.get('bodySite'));
    const absent = displayConcept(node.get('dataAbsentReason'));
    return {
      test: displayConcept(shape.testCodeOf(node)) ?? 'Unnamed test',
      depth,
      value:
        (isQuantity ? displayAmount(value) : displayValue(value, shape)) ??
        (absent && `No result: ${absent}`),
      unit,
      ranges: node.all('referenceRange').map((range) => rangeOf(range, unit, shape)),
      interpretations: node.all('interpretation').map(interpretationOf),
      when: timeOf(node.resource),
      status: statusOf(node.resource),
      specimen: displayConcept(specimen && resolver.resolve(specimen)?.get('type')),
      cautions: cautionsOf(node),
      remarks: [
        ...(site ? [`Site: ${site}`] : []),
        ...shape.remarks(node).map((remark) => truncate(remark, 2000)),
      ],
    };
  }

  /** `starts` are Observations, or references to them. */
  function tableOf(starts: readonly Node[]): ResultRow[] {
    const results: ResultRow[] = [];
    const seen = new Set<Node>();
    function add(start: Node, depth: number): void {
      const observation = start.is('Observation') ? start : resolver.resolve(start);
      const fits = depth <= MAX_DEPTH && rows < MAX_ROWS;
      if (!observation) {
        if (fits) {
          results.push(missingResult(displayReference(start, content), depth));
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
      for (const member of shape.members(observation)) add(member, depth + 1);
    }
    for (const start of starts) add(start, 0);
    return results;
  }

  const tables: ResultTable[] = ofType('DiagnosticReport').map((report) => ({
    title: displayConcept(shape.testCodeOf(report)) ?? 'Report',
    status: statusOf(report),
    when: timeOf(report),
    conclusion: [report.text('conclusion'), ...shape.diagnoses(report).map(displayConcept)]
      .filter(Boolean)
      .join('\n'),
    cautions: cautionsOf(report),
    results: tableOf(report.all('result')),
  }));
  const observations = ofType('Observation');
  const rest = observations.filter((observation) => !listed.has(observation));
  const members = new Set(
    rest.flatMap((observation) => shape.members(observation)).map((member) => resolver.resolve(member)),
  );
  const panelsFirst = rest.toSorted((a, b) => Number(members.has(a)) - Number(members.has(b)));
  tables.push({
    title: tables.length > 0 ? 'Other observations' : 'Observations',
    cautions: [],
    results: tableOf(panelsFirst),
  });
  return {
    tables: tables.filter(({ results, conclusion }) => results.length > 0 || conclusion),
    leftOut: missingLeftOut + observations.filter((observation) => !listed.has(observation)).length,
  };
}
