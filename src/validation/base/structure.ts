import { Scope } from '../../fhir/conformance/scope.js';
import { AS_ABSENT, COMPOSITION_SUBJECT, emptyReading } from '../../fhir/formats/faults.js';
import { setChild } from '../../fhir/formats/plain.js';
import { XHTML_NAMESPACE } from '../../fhir/formats/xml/namespaces.js';
import { defineRules, type Rule } from '../../fhir/issues/rule.js';
import { quote } from '../../fhir/issues/wording.js';
import type { Constraint, ElementDef, TypeDef } from '../../fhir/model/definitions.js';
import type { Node } from '../../fhir/model/node.js';
import type { Check, ValidationContext } from '../context.js';
import { CHECKED_IN_CODE, invariantCheck } from '../invariants.js';
import { narrativeRules } from '../narrative/rules.js';
import type { CompiledDefinitions } from '../profiles/definitions.js';
import { extensionCheck, extensionRules } from '../profiles/extensions.js';
import { checkCanonical } from '../references/references.js';
import { bindingCheck } from '../terminology/bindings.js';
import { checkCoding, checkQuantityCode } from '../terminology/codings.js';
import { DEVIANT, type MendContext } from '../tolerance.js';
import { checkAttachment, checkIdentifier } from './data-types.js';
import { primitiveCheck } from './primitives.js';
import { checkReportTime, checkResource } from './resources.js';

export const structureRules = defineRules({
  'element-required': {
    severity: 'error',
    stage: 'base',
    code: 'required',
    summary: 'An element that the specification requires is present.',
    tolerant: { deviant: true, except: "a Composition's subject" },
  },
  'element-repeated': {
    severity: 'error',
    stage: 'base',
    code: 'structure',
    summary: 'An element repeats no more often than the specification allows.',
    locked: true,
  },
  'element-empty': {
    severity: 'error',
    stage: 'base',
    code: 'structure',
    summary: 'An element has a value or children other than `id` (ele-1).',
    tolerant: { mended: "it is left out, unless it is a Composition's subject" },
  },
  'element-id-repeated': {
    severity: 'error',
    stage: 'base',
    code: 'duplicate',
    summary: 'No two elements of a resource have the same `id`.',
    tolerant: DEVIANT,
  },
});

const holdsOnly = ({ value, groups }: Node, ...names: string[]) =>
  value === undefined && groups.every(([{ element }]) => names.includes(element!.name));

/** The rule that a node breaks by holding nothing. A modifier's URL alone, or a lost subject, has no sure reading. */
function emptinessOf(node: Node): Rule | undefined {
  const { type, element } = node;
  if (type.kind === 'resource' || !emptyReading(element!, node.parent!)) return undefined;
  if (holdsOnly(node, 'id')) return structureRules['element-empty'];
  if (type.name === 'Narrative' && holdsOnly(node, 'id', 'status')) return narrativeRules['narrative-empty'];
  return element!.name === 'extension' && holdsOnly(node, 'id', 'url')
    ? extensionRules['extension-content']
    : undefined;
}

/** A section must hold something, so where its narrative is all that it has, that stays, with a no-break space. */
const BLANK_NARRATIVE = `<div xmlns="${XHTML_NAMESPACE}">&#160;</div>`;

/** Leaves out the children that hold nothing. `emptied` says which have lost their content to another mend. */
export function mendEmptyElements(node: Node, emptied: (child: Node) => boolean, context: MendContext): void {
  const isBare = node.type.path === 'Composition.section' && !node.get('entry') && !node.get('section');
  node.keepChildren((child) => {
    const rule = emptinessOf(child);
    if (!rule) return true;
    if (!emptied(child)) context.mended(rule, child, `This element has no content. ${AS_ABSENT}`);
    if (!isBare || child.type.name !== 'Narrative') return false;
    setChild(child, 'status', 'empty', context.release);
    setChild(child, 'div', BLANK_NARRATIVE, context.release);
    return true;
  });
}

/** The nodes that later checks start from, in the order of the source. */
export interface FoundNodes {
  readonly resources: Node[];
  readonly references: Node[];
  readonly narratives: Node[];
}

/** Applies the base rules to every node, in one walk. It does not enter the resources that are checked `apart`. */
export function checkStructure(
  root: Node,
  types: TypeRuleTable,
  context: ValidationContext,
  apart?: ReadonlySet<Node>,
): FoundNodes {
  const walk = new Walk(types, context, apart);
  walk.visit(root, types.of(root.type));
  return walk;
}

class Walk implements FoundNodes {
  readonly resources: Node[] = [];
  readonly references: Node[] = [];
  readonly narratives: Node[] = [];
  private readonly ids = new Map<Node, Set<string>>();

  constructor(
    private readonly types: TypeRuleTable,
    private readonly context: ValidationContext,
    private readonly apart: ReadonlySet<Node> | undefined,
  ) {}

  visit(node: Node, rules: TypeRules): void {
    const { types, context } = this;
    const { groups } = node;
    const { role, checks } = rules;
    if (role === 'resource' && this.apart?.has(node)) return;
    if (role === 'resource') this.resources.push(node);
    else if (role === 'reference') this.references.push(node);
    else if (role === 'narrative') this.narratives.push(node);

    let required = 0;
    let hasContent = node.value !== undefined || role === 'resource' || role === 'narrative';
    for (let g = 0; g < groups.length; g++) {
      const group = groups[g]!;
      const element = group[0].element!;
      if (element.min > 0) required++;
      if (element.attribute && element.name === 'id') this.noteId(node, group[0]);
      else hasContent = true;
      if (group.length > element.max) {
        const message = `${element.path} may occur ${element.max === 0 ? 'nowhere' : 'only once'}, but there are ${group.length}.`;
        context.report(structureRules['element-repeated'], node, message);
      }
      const own = (rules.elements[element.order] ??= types.ofElement(element, group[0].type));
      for (let i = 0; i < group.length; i++) {
        const child = group[i]!;
        if (own.last.type !== child.type) own.last = types.of(child.type);
        this.visit(child, own.last);
        for (let c = 0; c < own.checks.length; c++) own.checks[c]!(child, context);
      }
    }

    if (required < rules.required.length) this.reportMissing(node, rules);
    if (hasContent) for (let c = 0; c < checks.length; c++) checks[c]!(node, context);
    else {
      const message = 'This element has no value and no children. Fill it in or leave it out.';
      context.report(structureRules['element-empty'], node, message);
    }
  }

  private reportMissing(node: Node, rules: TypeRules): void {
    for (const element of rules.required) {
      if (node.all(element.name).length > 0) continue;
      const message = `${element.path} is required, but is missing.`;
      const misleads = element.path === COMPOSITION_SUBJECT;
      this.context.report(structureRules['element-required'], node, message, { misleads });
    }
  }

  private noteId(node: Node, { value }: Node): void {
    // A differential and a snapshot describe the same elements, under the same ids.
    if (value === undefined || node.type.kind === 'resource' || node.type.name === 'ElementDefinition')
      return;
    const resource = node.resource;
    const ids = this.ids.get(resource) ?? new Set();
    if (ids.has(value)) {
      const message = `Another element of this ${resource.type.name} has the id ${quote(value)}. Give each its own.`;
      this.context.report(structureRules['element-id-repeated'], node, message);
    }
    this.ids.set(resource, ids.add(value));
  }
}

export interface TypeRules {
  readonly type: TypeDef;
  readonly required: readonly ElementDef[];
  readonly checks: readonly Check[];
  /** Nodes with a role are collected in `FoundNodes`, because their checks need the whole input. */
  readonly role: 'resource' | 'reference' | 'narrative' | undefined;
  /** The rules of each element, indexed by `ElementDef.order` and compiled on first use. */
  readonly elements: (ElementRules | undefined)[];
}

interface ElementRules {
  readonly checks: readonly Check[];
  /** Caches the rules of the type that this element last had, since most elements have only one type. */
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
  private readonly byType = new Map<TypeDef, TypeRules>();

  constructor(private readonly definitions: CompiledDefinitions) {}

  of(type: TypeDef): TypeRules {
    let rules = this.byType.get(type);
    if (!rules) this.byType.set(type, (rules = this.compileType(type)));
    return rules;
  }

  ofElement(element: ElementDef, type: TypeDef): ElementRules {
    const checks = this.invariants(element.constraints);
    const binding =
      element.binding && bindingCheck(element.binding, element.path, this.definitions.valueSets);
    if (binding) checks.push(binding);
    for (const { type: profiled, profiles } of element.types) {
      const profile =
        profiles.length === 1 ? this.definitions.profiles.get(profiles[0]!, Scope.BUILT_IN) : undefined;
      if (!profile) continue;
      checks.push((node, context) => {
        if (node.type === profiled) context.trials.require(node, profile, 'base');
      });
    }
    return { checks, last: this.of(type) };
  }

  private compileType(type: TypeDef): TypeRules {
    const checks = TYPE_CHECKS.filter(([name]) => type.ancestry.has(name)).map(([, check]) => check);
    if (type.ancestry.has('Extension')) checks.push(extensionCheck(this.definitions));
    if (type.kind === 'primitive' && type.name !== 'xhtml')
      checks.push(primitiveCheck(type, this.definitions.release.strictness));
    if (type.kind === 'resource') checks.push(checkResource);
    const binding = type.binding && bindingCheck(type.binding, type.name, this.definitions.valueSets);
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
    if (type.name === this.definitions.release.bundle.referenceType) return 'reference';
    return type.name === 'xhtml' ? 'narrative' : undefined;
  }

  private invariants(constraints: readonly Constraint[]): Check[] {
    return constraints
      .filter(({ key }) => !CHECKED_IN_CODE.has(key))
      .map((constraint) => invariantCheck(constraint, this.definitions));
  }
}
