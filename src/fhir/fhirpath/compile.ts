import type { Node } from '../model/node.js';
import type { Release } from '../releases/release.js';
import { type Compiled, type Host, Scope } from './compiled.js';
import { compileTree } from './compiler.js';
import { type Item, truthOf } from './item.js';
import { parse } from './parse.js';
import { preparedTree } from './prepared.js';

export type { Host } from './compiled.js';
export { FhirPathError } from './error.js';
export type { Item } from './item.js';

const compiled = new WeakMap<Release, Map<string, Compiled>>();

/** Expressions come from definitions and profiles, never from documents, so their number is bounded. */
function compile(expression: string, release: Release): Compiled {
  let known = compiled.get(release);
  if (!known) compiled.set(release, (known = new Map<string, Compiled>()));
  let result = known.get(expression);
  if (!result)
    known.set(
      expression,
      (result = compileTree(preparedTree(expression, release) ?? parse(expression), release)),
    );
  return result;
}

/** Throws `FhirPathError` for a faulty expression; so does the function where evaluation is an error. */
export function compileFhirPath(
  expression: string,
  release: Release,
): (focus: Node, host: Host) => readonly Item[] {
  const { list } = compile(expression, release);
  return (focus, host) => list(focus, new Scope(focus, host));
}

/** The same as a Boolean: undefined for an empty result, and true for anything that is not one `false`. */
export function compileInvariant(
  expression: string,
  release: Release,
): (focus: Node, host: Host) => boolean | undefined {
  const { single, test, list } = compile(release.fhirPath.corrections.get(expression) ?? expression, release);
  if (single) return (focus, host) => test(focus, new Scope(focus, host));
  return (focus, host) => {
    const items = list(focus, new Scope(focus, host));
    return items.length > 1 || truthOf(items[0]);
  };
}
