import { getOrInsert } from '../../fhir/maps.js';
import type { DocumentReferenceFact, Release } from '../../fhir/releases/release.js';
import { sentName, type TokenValue, type Values } from '../index-record/format.js';
import { valuesIn } from '../index-record/index-record.js';
import { unionOf } from '../plan.js';
import { having, terms } from '../terms.js';
import { documentParameters, documentProfile, entryParameters, lastUpdated } from './built-in.js';
import type { Extraction, Extractions } from './extractions.js';
import type { LifecycleState, Parameter, Parameters } from './parameter.js';

const STATUS_SYSTEM = 'http://hl7.org/fhir/document-reference-status';
const STATUSES = { current: 'current', superseded: 'superseded', retracted: 'entered-in-error' };

const tableOf = (parameters: readonly Parameter[]): Parameters =>
  new Map(parameters.map((parameter) => [parameter.name, parameter]));

/** `inHead`: the values are the document's, not a row's. */
function parameterOf(extraction: Extraction, inHead = false): Parameter {
  const { name, type, definition, onlyTarget, path, space, isName, isStandard, components, joins } =
    extraction;
  const types = components?.map((each) => each.type);
  const read = (values: Values) => joins?.flatMap((each) => valuesIn(values, each)) ?? valuesIn(values, name);
  return {
    name,
    type,
    documentation: (definition.description ?? `By ${path ?? name}`) + (types ? ` (${types.join('$')})` : ''),
    definition: definition.url,
    targets: onlyTarget ? [onlyTarget] : (definition.target ?? []),
    path,
    space,
    isName,
    isStandard,
    components: types,
    values: inHead ? ({ record }) => read(record.head.values) : ({ values }) => read(values),
  };
}

/** Joins the values of two parameters. Neither one's definition then applies. */
function either(first: Parameter, second: Parameter | undefined): Parameter {
  if (second?.type !== first.type || first.type === 'date') return first;
  return {
    ...first,
    definition: undefined,
    documentation: `${first.documentation}, or the Composition's`,
    values: (resource) => [...first.values(resource), ...second.values(resource)],
  };
}

/**
 * Adds the values of the sender's own DocumentReference. A date of the sender's is served in place of ours, and so is
 * searched in its place. A file has no date or format but the sender's.
 */
function withSent(ours: Parameter): Parameter {
  const { name, type } = ours;
  return {
    ...ours,
    ...(ours.planOf && { planOf: (code: string) => unionOf([ours.planOf!(code), having(terms.code(code))]) }),
    values(resource) {
      const { head, isFile } = resource.record;
      const sent = valuesIn(head.values, sentName(name));
      if (type === 'date' ? isFile || sent.length > 0 : isFile && name === 'format') return sent;
      return sent.length > 0 ? [...ours.values(resource), ...sent] : ours.values(resource);
    },
  };
}

const composition: Parameter = {
  name: 'composition',
  type: 'reference',
  documentation: "The document's Composition",
  targets: ['Composition'],
  values: () => [0],
};

/** The search parameters of one release, for each collection that can be searched. */
export class ParameterTables {
  readonly release: Release;
  private readonly entryTables = new Map<string, Parameters>();
  private documentTable: Parameters | undefined;
  private documentReferenceTable: Parameters | undefined;

  constructor(private readonly extractions: Extractions) {
    this.release = extractions.release;
  }

  entries(type: string): Parameters {
    return getOrInsert(this.entryTables, type, () => {
      const extracted = this.extractions.of(type).map((extraction) => parameterOf(extraction));
      return tableOf([...extracted, ...entryParameters(type)]);
    });
  }

  /** The parameters of `/{type}?`. For Bundle and DocumentReference, those are about whole documents. */
  searched(type: string): Parameters {
    if (type === 'Bundle') return this.documents;
    return type === 'DocumentReference' ? this.documentReferences : this.entries(type);
  }

  get documents(): Parameters {
    if (this.documentTable) return this.documentTable;
    const plain = tableOf(this.extractions.of('Composition').map((extraction) => parameterOf(extraction)));
    const own = this.extractions.ofDocument.map((extraction) =>
      either(parameterOf(extraction, true), plain.get(extraction.name)),
    );
    return (this.documentTable = tableOf([
      ...plain.values(),
      ...own,
      composition,
      documentProfile,
      ...documentParameters,
    ]));
  }

  get documentReferences(): Parameters {
    const { parameters, sentParameters = {} } = this.release.documentReference;
    const named = ([name, fact]: [string, DocumentReferenceFact]): Parameter => ({
      ...this.ofFact(fact),
      name,
      definition: undefined,
      documentation: `The pointer's ${name}`,
    });
    return (this.documentReferenceTable ??= tableOf([
      ...Object.entries(parameters)
        .map(named)
        .map((each) => (each.name in sentParameters ? withSent(each) : each)),
      ...documentParameters,
    ]));
  }

  private ofFact(fact: DocumentReferenceFact): Omit<Parameter, 'name' | 'documentation'> {
    const extraction = this.extractions.ofFact(fact);
    const extracted = extraction && parameterOf(extraction, extraction.name.startsWith('.'));
    switch (fact) {
      case 'identifier':
        return this.documents.get('identifier')!;
      case 'arrived':
        return lastUpdated;
      case 'status': {
        const { statuses } = this.release.documentReference;
        // A spelling that is not the release's own would otherwise find nothing, and say nothing.
        const ofState = (state: LifecycleState) =>
          [statuses[state], STATUSES[state]].map((code): TokenValue => [code, STATUS_SYSTEM]);
        return { type: 'token', values: () => [], ofState };
      }
      case 'format':
        return {
          type: 'token',
          values: ({ record }) =>
            (record.head.profiles ?? []).flatMap(([url, , , verified]) =>
              verified ? [[url, 'urn:ietf:rfc:3986']] : [],
            ),
          planOf: (url) => having(terms.verifiedProfile(url)),
        };
      case 'security':
        return {
          type: 'token',
          values: (resource) => [
            ...(extracted?.values(resource) ?? []),
            ...(resource.record.head.security ?? []),
          ],
        };
      default:
        return { ...extracted!, path: undefined };
    }
  }
}
