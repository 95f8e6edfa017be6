/* How the values of a release's search parameters are taken out of a document. */
import { splitCanonical } from '../../fhir/conformance/canonical.js';
import type { Catalog, SearchParameter } from '../../fhir/conformance/resources.js';
import { getOrInsert } from '../../fhir/maps.js';
import type { ElementDef, TypeDef } from '../../fhir/model/definitions.js';
import type { Node } from '../../fhir/model/node.js';
import type { DocumentReferenceFact, ParameterDefinition, Release } from '../../fhir/releases/release.js';
import { sentName } from '../index-record/format.js';
import { compileBranches, narrowTo, plainPathOf, type Select, selectsNames } from './expression.js';
import type { ParameterType } from './parameter.js';
import { standardParameters } from './standard.js';

/** How values of one type are taken from a node. */
export interface Selection {
  readonly type: ParameterType;
  readonly select: Select;
  /** The one type of target that counts. */
  readonly onlyTarget?: string | undefined;
  /** The parts of a composite, each selected from what `select` gives. */
  readonly components?: readonly Selection[] | undefined;
}

export interface Extraction extends Selection {
  /** The name under which the index record holds the values. */
  readonly name: string;
  readonly definition: ParameterDefinition;
  /** A resource has none of its values unless it has an element with one of these bits. */
  readonly needs: number;
  readonly isStandard: boolean;
  readonly branches: readonly string[];
  /** Its element, if the expression is a plain path: `subject`, `event.period`. */
  readonly path: string | undefined;
  readonly isName: boolean;
  /** A prefix that keeps its date terms apart from those of other parameters. */
  readonly space: string;
  /** Set if it only joins these other parameters, as `combo-code` does. Its values are then not stored again. */
  readonly joins: readonly string[] | undefined;
}

const COMPONENT_TYPES: ReadonlySet<string> = new Set([
  'token',
  'string',
  'date',
  'uri',
  'number',
  'quantity',
]);

/** The types of a composite's parts. Undefined if one is unknown, or cannot be a part. */
export function componentTypesOf(
  components: NonNullable<SearchParameter['component']>,
  known: readonly ParameterDefinition[],
  catalog: Catalog,
): ParameterType[] | undefined {
  const types = components.map(({ definition }) => {
    const { url } = splitCanonical(definition);
    return (known.find((each) => each.url === url) ?? catalog.find('SearchParameter', url))?.type ?? '';
  });
  return types.every((type) => COMPONENT_TYPES.has(type)) ? (types as ParameterType[]) : undefined;
}

/** The parameters that together have just the branches of this one. A date's terms are its own, so it has none. */
function joinedBy(whole: Extraction, all: readonly Extraction[]): string[] | undefined {
  if (whole.type === 'date' || whole.branches.length < 2) return undefined;
  const kindOf = ({ type, onlyTarget, isName, components, definition }: Extraction) =>
    JSON.stringify([
      [type, onlyTarget, isName],
      components?.map((each, at) => [each.type, definition.component![at]!.expression]),
    ]);
  const parts = all.filter(
    (other) =>
      other.branches.length < whole.branches.length &&
      other.branches.every((branch) => whole.branches.includes(branch)) &&
      kindOf(other) === kindOf(whole),
  );
  const isCovered = whole.branches.every((branch) => parts.some(({ branches }) => branches.includes(branch)));
  return isCovered ? parts.map(({ name }) => name) : undefined;
}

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
  private sentExtractions: readonly Extraction[] | undefined;

  /** Custom parameters replace HL7's of the same name. */
  constructor(
    readonly release: Release,
    private readonly catalog: Catalog,
    private readonly custom: readonly SearchParameter[],
  ) {}

  of(type: string): readonly Extraction[] {
    return getOrInsert(this.byType, type, () => {
      const standard = standardParameters(this.typeNamed(type), this.release);
      const all = this.extractions(type, [...standard, ...this.customOn(type)]);
      return all.map((extraction) => ({ ...extraction, joins: joinedBy(extraction, all) }));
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

  /** The same parameters on a sender's own DocumentReference. Their dates have the terms of ours, so one plan finds both. */
  get ofSentReference(): readonly Extraction[] {
    const { parameters, sentParameters = {} } = this.release.documentReference;
    return (this.sentExtractions ??= Object.entries(sentParameters).map(([name, expression]) => {
      const fact = parameters[name]!;
      const definition = { code: sentName(name), type: FACT_TYPES[fact] ?? 'token', expression };
      const [own] = this.extractions('DocumentReference', [definition]);
      const ours = this.ofFact(fact);
      return { ...own!, space: ours?.space ?? own!.space, onlyTarget: ours?.onlyTarget };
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

  private typeNamed(name: string): TypeDef {
    return this.release.definitions.type(name)!;
  }

  private customOn(type: string): SearchParameter[] {
    const { ancestry } = this.typeNamed(type);
    return this.custom.filter(({ base }) => base.some((name) => ancestry.has(name)));
  }

  private extractions(typeName: string, definitions: readonly ParameterDefinition[]): Extraction[] {
    const { release } = this;
    const type = this.typeNamed(typeName);
    const byName = new Map<string, Extraction>();
    for (const definition of definitions) {
      const { code, expression, component } = definition;
      if (!expression) continue;
      const isStandard = !this.custom.some((each) => each === definition);
      const { branches, onlyTarget } = narrowTo(expression, type.ancestry);
      if (isStandard && branches.length === 0) continue;
      const { select, needs, types } = compileBranches(branches, [type], release);
      let components: (Selection & Pick<Extraction, 'needs'>)[] | undefined;
      if (component && definition.type === 'composite') {
        const known = [...this.custom, ...definitions];
        components = componentTypesOf(component, known, release.catalog)?.map((partType, at) => {
          const part = narrowTo(component[at]!.expression, type.ancestry);
          const { select, needs } = compileBranches(part.branches, types, release);
          return { type: partType, select, needs };
        });
        if (!components) continue;
      }
      byName.set(code, {
        name: code,
        type: definition.type as ParameterType,
        definition,
        isStandard,
        // A composite on the resource itself needs each of its parts.
        needs: components && branches.join() === typeName ? components.at(-1)!.needs : needs,
        select,
        // Some of HL7's `patient` parameters would also take a Group for a patient.
        onlyTarget: isStandard && code === 'patient' ? 'Patient' : onlyTarget,
        components,
        branches,
        path: branches.length === 1 ? plainPathOf(branches[0]!) : undefined,
        isName: definition.type === 'string' && branches.some((each) => selectsNames(each, [type], release)),
        space: `${typeName}.${code}`,
        joins: undefined,
      });
    }
    return [...byName.values()];
  }
}
