import type { Node } from '../../fhir/model/node.js';
import type { ValidationContext } from '../context.js';

/** Whether the element of a reference or a canonical URL may point at a resource of this type. */
export function allowsTarget(holder: Node, type: string, { knowledge }: ValidationContext): boolean {
  const targets = targetsOf(holder);
  if (targets.length === 0) return true;
  const ancestry = knowledge.release.definitions.type(type)?.ancestry;
  return targets.some((target) => ancestry?.has(target));
}

/** The types that the element names. None means any. */
export const targetsOf = (holder: Node): readonly string[] =>
  holder.element?.types.find(({ type }) => type === holder.type)?.targets ?? [];

export const describeTargets = (holder: Node): string =>
  `${holder.element!.path} may point only at: ${targetsOf(holder).join(', ')}`;
