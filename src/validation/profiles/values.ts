import type { Rule } from '../../fhir/issues/rule.js';
import { quote, withArticle } from '../../fhir/issues/wording.js';
import { intern } from '../../fhir/model/definitions.js';
import { NO_NODES, type Node } from '../../fhir/model/node.js';
import type { Check } from '../context.js';
import { profileRules } from './rules.js';
import { type ProfileElement, sourceOf } from './tree.js';

/** A fixed or pattern value, ready to compare with nodes. */
export interface Expected {
  readonly plain: unknown;
  /** Set for a primitive. */
  readonly text: string | undefined;
  readonly members: readonly { name: string; items: readonly Expected[] }[];
}

export function expectedOf(plain: unknown, extras?: unknown): Expected {
  const isComplex = typeof plain === 'object' && plain !== null;
  const holder = ((isComplex ? plain : extras) ?? {}) as Record<string, unknown>;
  const names = new Set(Object.keys(holder).map((key) => key.replace(/^_/, '')));
  const members = [...names].map((name) => {
    const [values, extra] = [[holder[name]].flat(), [holder[`_${name}`]].flat()];
    return { name: intern(name), items: values.map((value, i) => expectedOf(value, extra[i])) };
  });
  const isPrimitive = typeof plain === 'string' || typeof plain === 'number' || typeof plain === 'boolean';
  return { plain, text: isPrimitive ? String(plain) : undefined, members };
}

function childrenNamed(node: Node, wireName: string): readonly Node[] {
  const property = node.type.properties.get(wireName);
  if (!property) return NO_NODES;
  const children = node.all(property.element.name);
  return property.element.choice && children[0]?.type !== property.type ? NO_NODES : children;
}

function sameValue({ value, type }: Node, { text }: Expected): boolean {
  return (
    text === undefined ||
    value === text ||
    (type.json === 'number' && value !== undefined && Number(value) === Number(text))
  );
}

/** Whether the node has all that the expected value has. */
export function matchesPattern(node: Node, expected: Expected): boolean {
  if (!sameValue(node, expected)) return false;
  const { members } = expected;
  for (let m = 0; m < members.length; m++) {
    const { name, items } = members[m]!;
    const children = childrenNamed(node, name);
    for (let wanted = 0; wanted < items.length; wanted++) {
      let i = 0;
      while (i < children.length && !matchesPattern(children[i]!, items[wanted]!)) i++;
      if (i === children.length) return false;
    }
  }
  return true;
}

type ReportFault = (at: Node, fault: string) => void;

function compare(node: Node, expected: Expected, exactly: boolean, report: ReportFault): void {
  if (!sameValue(node, expected)) {
    report(
      node,
      `This must be ${quote(expected.text!)}, but ${node.value === undefined ? 'has no value' : `is ${quote(node.value)}`}`,
    );
  }
  for (const { name, items } of expected.members) {
    const children = childrenNamed(node, name);
    for (const [i, item] of items.entries()) {
      const child = exactly || children[0]?.element!.max === 1 ? children[i] : undefined;
      if (child) compare(child, item, exactly, report);
      else if (exactly || !children.some((each) => matchesPattern(each, item))) {
        report(node, `This must have the ${name} ${JSON.stringify(item.plain)}`);
      }
    }
  }
  if (!exactly) return;
  for (const group of node.groups) {
    const allowed =
      expected.members.find(({ name }) => childrenNamed(node, name) === group)?.items.length ?? 0;
    if (group.length > allowed && group[0].element!.name !== 'id')
      report(group[allowed]!, `This ${group[0].element!.name} must be left out`);
  }
}

function valueCheck(element: ProfileElement, kind: 'fixed' | 'pattern', rule: Rule): Check | undefined {
  const given = element[kind];
  if (!given) return undefined;
  const expected = expectedOf(given.value, given.extras);
  const exactly = kind === 'fixed';
  const because = `: ${sourceOf(element)} has a ${exactly ? 'fixed value' : 'pattern'}.`;
  const typeName = given.type.toLowerCase();
  return (node, context) => {
    if (node.element?.choice && ![...node.type.ancestry].some((name) => name.toLowerCase() === typeName)) {
      const message = `This must be ${withArticle(given.type)}, but is ${withArticle(node.type.name)}${because}`;
      context.report(rule, node, message);
      return;
    }
    const matches = matchesPattern(node, expected);
    if (matches && (!exactly || node.groups.length === 0)) return;
    if (!matches && context.trials.current?.quick)
      context.report(rule, node, `This is not the value that it must be${because}`);
    else compare(node, expected, exactly, (at, fault) => context.report(rule, at, fault + because));
  };
}

export function valueChecks(element: ProfileElement): (Check | undefined)[] {
  return [
    valueCheck(element, 'fixed', profileRules['profile-fixed']),
    valueCheck(element, 'pattern', profileRules['profile-pattern']),
  ];
}
