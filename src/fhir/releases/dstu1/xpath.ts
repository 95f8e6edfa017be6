import type { Node } from '../../model/node.js';
import type { AtomForm } from '../xpath.js';

export function atomFormOf({ element, parent, type }: Node): AtomForm | undefined {
  if (!(element?.path ?? type.name).startsWith('Bundle')) return undefined;
  const holder = parent?.element?.name;
  return holder === 'link' || holder === 'category' ? 'attribute' : 'element';
}
