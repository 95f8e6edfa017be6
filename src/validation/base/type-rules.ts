import { Scope } from '../../fhir/conformance/scope.js';
import type { Constraint, ElementDef, TypeDef } from '../../fhir/model/definitions.js';
import type { Check } from '../context.js';
import { invariantCheck, isCheckedInCode } from '../invariants.js';
import type { Knowledge } from '../profiles/compiled-definitions.js';
import { extensionCheck } from '../profiles/extensions.js';
import { checkCanonical } from '../references/references.js';
import { bindingCheck } from '../terminology/bindings.js';
import { checkCoding, checkQuantityCode } from '../terminology/codings.js';
import { checkAttachment, checkIdentifier } from './data-types.js';
import { primitiveCheck } from './primitives.js';
import { checkReportTime, checkResource } from './resources.js';

/** The base rules of one type, ready to run. */
export interface TypeRules {
  readonly type: TypeDef;
  readonly required: readonly ElementDef[];
  readonly checks: readonly Check[];
  /** What the walk hands on, because checking it needs the whole input to have been seen. */
  readonly role: 'resource' | 'reference' | 'narrative' | undefined;
  /** By `ElementDef.order`, filled as elements are met. */
  readonly elements: (ElementRules | undefined)[];
}

export interface ElementRules {
  readonly checks: readonly Check[];
  /** The rules of the type that this element had last. Most elements have only one. */
  last: TypeRules;
}

const TYPE_CHECKS: readonly [string, Check][] = [
  ['Attachment', checkAttachment],
  ['canonical', checkCanonical],
  ['Coding', checkCoding],
  ['DiagnosticReport', checkReportTime],
  ['Identifier', checkIdentifier],
  ['Quantity', checkQuantityCode],
];

export class TypeRuleTable {
  private readonly knowledge: Knowledge;
  private readonly byType = new Map<TypeDef, TypeRules>();

  constructor(knowledge: Knowledge) {
    this.knowledge = knowledge;
  }

  of(type: TypeDef): TypeRules {
    let rules = this.byType.get(type);
    if (!rules) this.byType.set(type, (rules = this.compileType(type)));
    return rules;
  }

  ofElement(element: ElementDef, type: TypeDef): ElementRules {
    const checks = this.invariants(element.constraints);
    const binding = element.binding && bindingCheck(element.binding, element.path, this.knowledge.valueSets);
    if (binding) checks.push(binding);
    for (const { type: profiled, profiles } of element.types) {
      const profile =
        profiles.length === 1 ? this.knowledge.profiles.get(profiles[0]!, Scope.BUILT_IN) : undefined;
      if (!profile) continue;
      checks.push((node, run) => {
        if (node.type === profiled) run.trials.require(node, profile, 'base');
      });
    }
    return { checks, last: this.of(type) };
  }

  private compileType(type: TypeDef): TypeRules {
    const checks = TYPE_CHECKS.filter(([name]) => type.ancestry.has(name)).map(([, check]) => check);
    if (type.ancestry.has('Extension')) checks.push(extensionCheck(this.knowledge));
    if (type.kind === 'primitive' && type.name !== 'xhtml')
      checks.push(primitiveCheck(type, this.knowledge.release.strictness));
    if (type.kind === 'resource') checks.push(checkResource);
    const binding = type.binding && bindingCheck(type.binding, type.name, this.knowledge.valueSets);
    if (binding) checks.push(binding);
    checks.push(...this.invariants(type.constraints));
    return {
      type,
      required: type.elements.filter((element) => element.min > 0),
      checks,
      role: this.roleOf(type),
      elements: type.elements.map(() => undefined),
    };
  }

  private roleOf(type: TypeDef): TypeRules['role'] {
    if (type.kind === 'resource') return 'resource';
    if (type.name === this.knowledge.release.bundle.referenceType) return 'reference';
    return type.name === 'xhtml' ? 'narrative' : undefined;
  }

  private invariants(constraints: readonly Constraint[]): Check[] {
    return constraints
      .filter((constraint) => !isCheckedInCode(constraint))
      .map((constraint) => invariantCheck(constraint, this.knowledge));
  }
}
