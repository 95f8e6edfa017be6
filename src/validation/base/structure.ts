import { quote } from '../../fhir/issues/quote.js';
import { defineRules } from '../../fhir/issues/rule.js';
import type { Node } from '../../fhir/model/node.js';
import type { ValidationContext } from '../context.js';
import type { TypeRules, TypeRuleTable } from './type-rules.js';

export const structureRules = defineRules({
  'element-required': {
    severity: 'error',
    stage: 'base',
    code: 'required',
    summary: 'An element that the specification requires is present.',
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
  },
  'element-id-repeated': {
    severity: 'error',
    stage: 'base',
    code: 'duplicate',
    summary: 'No two elements of a resource have the same `id`.',
  },
});

/** The nodes that later checks start from, in the order of the source. */
export interface Inventory {
  readonly resources: Node[];
  readonly references: Node[];
  readonly narratives: Node[];
}

/** Applies the base rules to every node, in one walk. */
export function checkStructure(root: Node, types: TypeRuleTable, run: ValidationContext): Inventory {
  const walk = new Walk(types, run);
  walk.visit(root, types.of(root.type));
  return walk;
}

class Walk implements Inventory {
  readonly resources: Node[] = [];
  readonly references: Node[] = [];
  readonly narratives: Node[] = [];
  private readonly types: TypeRuleTable;
  private readonly run: ValidationContext;
  private readonly ids = new Map<Node, Set<string>>();

  constructor(types: TypeRuleTable, run: ValidationContext) {
    this.types = types;
    this.run = run;
  }

  visit(node: Node, rules: TypeRules): void {
    const { types, run } = this;
    const { groups } = node;
    const { role, checks } = rules;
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
        run.report(structureRules['element-repeated'], node, message);
      }
      const own = (rules.elements[element.order] ??= types.ofElement(element, group[0].type));
      for (let i = 0; i < group.length; i++) {
        const child = group[i]!;
        if (own.last.type !== child.type) own.last = types.of(child.type);
        this.visit(child, own.last);
        for (let c = 0; c < own.checks.length; c++) own.checks[c]!(child, run);
      }
    }

    if (required < rules.required.length) this.reportMissing(node, rules);
    if (hasContent) for (let c = 0; c < checks.length; c++) checks[c]!(node, run);
    else
      run.report(
        structureRules['element-empty'],
        node,
        'This element has no value and no children. Fill it in or leave it out.',
      );
  }

  private reportMissing(node: Node, rules: TypeRules): void {
    for (const element of rules.required) {
      if (node.all(element.name).length > 0) continue;
      this.run.report(
        structureRules['element-required'],
        node,
        `${element.path} is required, but is missing.`,
      );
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
      this.run.report(structureRules['element-id-repeated'], node, message);
    }
    this.ids.set(resource, ids.add(value));
  }
}
