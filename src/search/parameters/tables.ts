import { pointerOf, type PointerFact } from '../../fhir/releases/pointer.js';
import type { Release } from '../../fhir/releases/release.js';
import type { Token } from '../card/format.js';
import { having, terms } from '../terms.js';
import { documentParameters, documentProfile, entryParameters, lastUpdated } from './built-in.js';
import type { Extractions } from './extractions.js';
import { type LifecycleState, type Parameter, parameterOf, type Parameters } from './parameter.js';

const STATUS_SYSTEM = 'http://hl7.org/fhir/document-reference-status';
const STATUSES = { current: 'current', superseded: 'superseded', retracted: 'entered-in-error' };

const tableOf = (parameters: readonly Parameter[]): Parameters =>
  new Map(parameters.map((parameter) => [parameter.name, parameter]));

/** One parameter with the values of two. Neither's definition is then the whole truth. */
function either(first: Parameter, second: Parameter | undefined): Parameter {
  if (second?.type !== first.type || first.type === 'date') return first;
  return {
    ...first,
    definition: undefined,
    documentation: `${first.documentation}, or the Composition's`,
    values: (subject) => [...first.values(subject), ...second.values(subject)],
  };
}

const composition: Parameter = {
  name: 'composition',
  type: 'reference',
  documentation: "The document's Composition",
  targets: ['Composition'],
  values: () => [0],
};

/** The parameters of one release, for each thing that can be searched. */
export class ParameterTables {
  readonly release: Release;
  readonly #extractions: Extractions;
  readonly #entries = new Map<string, Parameters>();
  #documents: Parameters | undefined;
  #pointers: Parameters | undefined;

  constructor(extractions: Extractions) {
    this.release = extractions.release;
    this.#extractions = extractions;
  }

  /** Of the resources of one type inside documents. */
  entries(type: string): Parameters {
    let table = this.#entries.get(type);
    if (!table) {
      const extracted = this.#extractions.of(type).map((extraction) => parameterOf(extraction));
      this.#entries.set(type, (table = tableOf([...extracted, ...entryParameters(type)])));
    }
    return table;
  }

  get documents(): Parameters {
    if (this.#documents) return this.#documents;
    const plain = tableOf(this.#extractions.of('Composition').map((extraction) => parameterOf(extraction)));
    const own = this.#extractions.ofDocument.map((extraction) =>
      either(parameterOf(extraction, true), plain.get(extraction.name)),
    );
    return (this.#documents = tableOf([
      ...plain.values(),
      ...own,
      composition,
      documentProfile,
      ...documentParameters,
    ]));
  }

  get pointers(): Parameters {
    const named = ([name, fact]: [string, PointerFact]): Parameter => ({
      ...this.#ofFact(fact),
      name,
      definition: undefined,
      documentation: `The pointer's ${name}`,
    });
    return (this.#pointers ??= tableOf([
      ...Object.entries(pointerOf(this.release).parameters).map(named),
      ...documentParameters,
    ]));
  }

  #ofFact(fact: PointerFact): Omit<Parameter, 'name' | 'documentation'> {
    const extraction = this.#extractions.ofFact(fact);
    const extracted = extraction && parameterOf(extraction, extraction.name.startsWith('.'));
    switch (fact) {
      case 'identifier':
        return this.documents.get('identifier')!;
      case 'arrived':
        return lastUpdated;
      case 'status': {
        const { statuses } = pointerOf(this.release);
        // A spelling that is not the release's own would otherwise find nothing, and say nothing.
        const ofState = (state: LifecycleState) =>
          [statuses[state], STATUSES[state]].map((code): Token => [code, STATUS_SYSTEM]);
        return { type: 'token', values: () => [], ofState };
      }
      case 'format':
        return {
          type: 'token',
          values: ({ card }) =>
            (card.head.profiles ?? []).flatMap(([url, , , verified]) =>
              verified ? [[url, 'urn:ietf:rfc:3986']] : [],
            ),
          narrow: (url) => having(terms.verifiedProfile(url)),
        };
      case 'security':
        return {
          type: 'token',
          values: (subject) => [...(extracted?.values(subject) ?? []), ...(subject.card.head.security ?? [])],
        };
      default:
        return { ...extracted!, path: undefined };
    }
  }
}
