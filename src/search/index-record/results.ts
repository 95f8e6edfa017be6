/* What a document says of its reports and results. mailbox/lifecycle/withdrawals.ts evaluates it. */
import type { Content } from '../../document/verdict.js';
import type { Node } from '../../fhir/model/node.js';
import type { ResultMeta } from './format.js';
import type { Identities } from './identities.js';
import { codesOf, identifiersOf } from './party.js';

export const REPORT = 'DiagnosticReport';

export const IN_ERROR = /^entered[- ]in[- ]error$/;
export const REVISED = /^(amended|corrected|appended)$/;

/** The Observations of a report, with the members of its panels. */
function resultsOf(report: Node, { resolver }: Content): Set<Node> {
  const results = new Set<Node>();
  const add = (references: readonly Node[]) => {
    for (const reference of references) {
      const target = resolver.resolve(reference);
      if (target?.is('Observation')) results.add(target);
    }
  };
  add(report.all('result'));
  for (const result of results) {
    add(result.all('hasMember'));
    // DSTU1 lists members among other relations.
    for (const related of result.all('related'))
      if (related.text('type') === 'has-component') add(related.all('target'));
  }
  return results;
}

/** An entry with none of these facts is left out. */
export function resultMetaOf(content: Content, { entries }: Identities): Map<Node, ResultMeta> {
  const found = new Map<Node, ResultMeta>();
  const addMeta = (resource: Node, meta: ResultMeta) =>
    found.set(resource, { ...meta, ...found.get(resource) });

  for (const [resource, { row }] of entries) {
    const status = resource.text('status') ?? '';
    if (row > 0 && IN_ERROR.test(status)) addMeta(resource, { inError: 1 });
    if (!resource.is(REPORT) && !resource.is('Observation')) continue;
    const identifiers = identifiersOf(resource);
    if (identifiers.length > 0)
      addMeta(resource, { identifiers, codes: codesOf(resource.get('code') ?? resource.get('name')) });
    const issued = resource.text('issued');
    if (issued) addMeta(resource, { issued });
    const time = resource.get('effective') ?? resource.get('applies') ?? resource.get('diagnostic');
    const effective = time?.value ?? time?.text('start');
    if (effective) addMeta(resource, { effective });
    if (REVISED.test(status)) addMeta(resource, { revised: 1 });
  }
  for (const report of entries.keys()) {
    if (!report.is(REPORT)) continue;
    const results = [...resultsOf(report, content)].filter((result) => entries.has(result));
    const { issued, effective, revised } = found.get(report) ?? {};
    for (const result of results.filter((each) => !each.text('issued')))
      addMeta(result, {
        ...(issued && { issued }),
        ...(effective && { effective }),
        ...(revised && { revised }),
      });
    if (results.length > 0) addMeta(report, { results: results.map((result) => entries.get(result)!.row) });
  }
  return found;
}
