import { intern } from '../../fhir/model/definitions.js';
import type { Node } from '../../fhir/model/node.js';
import type { ValidationContext } from '../context.js';

/** One step of the restricted FHIRPath that a discriminator may use (profiling.html#discriminator). */
export interface PathStep {
  readonly kind: 'child' | 'extension' | 'resolve' | 'ofType';
  readonly name: string;
}

const STEP =
  /^\s*(?:(\$this)|resolve\(\s*\)|extension\(\s*['"]([^'"]*)['"]\s*\)|(?:ofType|as)\(\s*(?:FHIR\.)?(\w+)\s*\)|`?(\w+)`?(?:\[x\])?)\s*(?:\.|$)/;

/** Undefined if the path is not one that a discriminator may have. */
export function parsePath(path: string): PathStep[] | undefined {
  const steps: PathStep[] = [];
  for (let rest = path; rest !== '';) {
    const [match, self, url, type, name] = STEP.exec(rest) ?? [];
    if (match === undefined) return undefined;
    if (url !== undefined) steps.push({ kind: 'extension', name: url });
    else if (type !== undefined) steps.push({ kind: 'ofType', name: type });
    else if (name !== undefined) steps.push({ kind: 'child', name: intern(name) });
    else if (self === undefined) steps.push({ kind: 'resolve', name: '' });
    rest = rest.slice(match.length);
  }
  return steps;
}

function childrenOf(node: Node, name: string): readonly Node[] {
  const children = node.all(name);
  if (children.length > 0) return children;
  const typed = node.type.properties.get(name);
  return typed?.element.choice
    ? node.all(typed.element.name).filter(({ type }) => type === typed.type)
    : children;
}

/** The nodes at a path. Undefined if the way leads through a reference whose target we do not have. */
export function follow(
  item: Node,
  steps: readonly PathStep[],
  context: ValidationContext,
): readonly Node[] | undefined {
  let nodes: readonly Node[] = [item];
  for (const { kind, name } of steps) {
    if (kind === 'child') {
      nodes =
        nodes.length === 1 ? childrenOf(nodes[0]!, name) : nodes.flatMap((node) => childrenOf(node, name));
    } else if (kind === 'extension') {
      nodes = nodes.flatMap((node) =>
        node.all('extension').filter((extension) => extension.text('url') === name),
      );
    } else if (kind === 'ofType') {
      nodes = nodes.filter((node) => node.is(name));
    } else {
      const targets: Node[] = [];
      for (const node of nodes) {
        const target = context.resolver.resolve(node);
        if (target) targets.push(target);
        else if (node.value !== undefined || node.get('reference')) return undefined;
      }
      nodes = targets;
    }
  }
  return nodes;
}
