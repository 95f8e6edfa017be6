/* Which search parameters of a release are indexed, and how their values are taken out of a document. */
import type { Catalog, SearchParameter } from '../../fhir/conformance/resources.js';
import { getOrInsert } from '../../fhir/maps.js';
import type { ElementDef } from '../../fhir/model/definitions.js';
import type { Node } from '../../fhir/model/node.js';
import type { DocumentReferenceFact, ParameterDefinition, Release } from '../../fhir/releases/release.js';
import { compileBranches, narrowTo, plainPathOf, type Select } from './expression.js';
import type { ParameterType } from './parameter.js';

export interface Extraction {
  /** The name under which the index record holds the values. */
  readonly name: string;
  readonly type: ParameterType;
  readonly definition: ParameterDefinition;
  readonly select: Select;
  /** The one type of target that counts. */
  readonly onlyTarget: string | undefined;
  /** Its element, if the expression is a plain path: `subject`, `event.period`. */
  readonly path: string | undefined;
  /** A prefix that keeps its date terms apart from those of other parameters. */
  readonly space: string;
}

export const INDEXED_TYPES: ReadonlySet<string> = new Set(['token', 'string', 'date', 'reference', 'uri']);

const PERSON = ['identifier', 'name', 'family', 'given'];

/** HL7's parameters that are indexed. Each costs time and disk, so other types take only `identifier`. */
const STANDARD: Record<string, readonly string[] | 'all'> = {
  Composition: 'all',
  DiagnosticReport: 'all',
  Patient: [...PERSON, 'birthdate', 'gender'],
  Observation: ['identifier', 'code', 'name', 'category', 'status', 'date', 'patient', 'subject'],
  Practitioner: PERSON,
  PractitionerRole: ['identifier', 'practitioner', 'organization'],
  RelatedPerson: ['identifier', 'name'],
  Organization: ['identifier', 'name'],
};

/** R5's two parameters over a section's narrative. Their definitions leave the matching to the server. */
const SECTION_PARAMETERS: Record<string, string> = {
  'section-text': 'Composition.section | Composition.section.section',
  'section-code-text': 'Composition.section',
};

const FACT_TYPES: Partial<Record<DocumentReferenceFact, ParameterType>> = {
  ...{ subject: 'reference', patient: 'reference', author: 'reference', custodian: 'reference' },
  ...{ authenticator: 'reference', encounter: 'reference', related: 'reference' },
  ...{ date: 'date', period: 'date', description: 'string' },
};

export class Extractions {
  private readonly byType = new Map<string, readonly Extraction[]>();
  private readonly byFact = new Map<DocumentReferenceFact, Extraction>();
  private readonly systems = new Map<ElementDef, string>();
  private documentExtractions: readonly Extraction[] | undefined;
  private documentReferenceExtractions: readonly Extraction[] | undefined;

  /** Custom parameters replace HL7's of the same name. */
  constructor(
    readonly release: Release,
    private readonly catalog: Catalog,
    private readonly custom: readonly SearchParameter[],
  ) {}

  of(type: string): readonly Extraction[] {
    return getOrInsert(this.byType, type, () => {
      const wanted = STANDARD[type] ?? ['identifier'];
      const standard = this.release.catalog.searchParameters(type).flatMap((parameter) => {
        const { code } = parameter;
        if (wanted !== 'all' && !wanted.includes(code)) return [];
        // The others that every resource has are built in, or not offered.
        if (code.startsWith('_') && code !== '_language') return [];
        if (SECTION_PARAMETERS[code]) return [{ ...parameter, expression: SECTION_PARAMETERS[code] }];
        return INDEXED_TYPES.has(parameter.type) ? [parameter] : [];
      });
      const additions = this.release.search.extraParameters[type] ?? [];
      return this.extractions(type, [...additions, ...standard, ...this.customOn(type)]);
    });
  }

  /** The parameters that are evaluated on the Bundle itself. */
  get ofDocument(): readonly Extraction[] {
    const definitions = () => [...this.release.search.bundleParameters, ...this.customOn('Bundle')];
    return (this.documentExtractions ??= this.extractions('Bundle', definitions()));
  }

  /** The DocumentReference parameters whose values no parameter of the Composition already holds. */
  get ofDocumentReference(): readonly Extraction[] {
    return (this.documentReferenceExtractions ??= Object.values(this.release.documentReference.parameters)
      .filter((fact, at, facts) => facts.indexOf(fact) === at)
      .flatMap((fact) => {
        const extraction = this.ofFact(fact);
        return extraction?.name.startsWith('.') ? [extraction] : [];
      }));
  }

  /** A DocumentReference's fact is indexed among the Composition's values, or in the head as `.fact`. */
  ofFact(fact: DocumentReferenceFact): Extraction | undefined {
    const expression = this.release.documentReference.expressions[fact];
    if (expression === undefined) return undefined;
    const known = this.byFact.get(fact);
    if (known) return known;
    const definition = { code: `.${fact}`, type: FACT_TYPES[fact] ?? 'token', expression };
    const own = this.extractions('Composition', [definition])[0]!;
    const same = ({ path, type, onlyTarget }: Extraction) =>
      path !== undefined && path === own.path && type === own.type && onlyTarget === own.onlyTarget;
    const extraction = this.of('Composition').find(same) ?? own;
    this.byFact.set(fact, extraction);
    return extraction;
  }

  /** A `code` has no system of its own, but is searched under that of the value set it is bound to. */
  readonly systemOf = ({ element }: Node): string => {
    if (!element?.binding) return '';
    let system = this.systems.get(element);
    if (system === undefined) {
      const { valueSet: url } = element.binding;
      const valueSet = this.catalog.find('ValueSet', url);
      const parts = valueSet?.compose?.include ?? valueSet?.expansion?.contains ?? [];
      const systems = new Set(parts.map((part) => part.system));
      this.systems.set(element, (system = (systems.size === 1 && [...systems][0]) || ''));
    }
    return system;
  };

  private ancestryOf(type: string): ReadonlySet<string> {
    return this.release.definitions.type(type)!.ancestry;
  }

  private customOn(type: string): SearchParameter[] {
    const ancestry = this.ancestryOf(type);
    return this.custom.filter(({ base }) => base.some((name) => ancestry.has(name)));
  }

  private extractions(type: string, definitions: readonly ParameterDefinition[]): Extraction[] {
    const byName = new Map<string, Extraction>();
    for (const definition of definitions) {
      if (!definition.expression) continue;
      const { branches, onlyTarget } = narrowTo(definition.expression, this.ancestryOf(type));
      let select: Select | undefined;
      byName.set(definition.code, {
        name: definition.code,
        type: definition.type as ParameterType,
        definition,
        // Compiled on first use: a thread that only answers searches never needs it.
        select: (focus, host) => (select ??= compileBranches(branches, this.release))(focus, host),
        onlyTarget,
        path: branches.length === 1 ? plainPathOf(branches[0]!) : undefined,
        space: `${type}.${definition.code}`,
      });
    }
    return [...byName.values()];
  }
}
