import { Node } from '../../model/node.js';
import {
  type Compiled,
  filter,
  flatMap,
  fromList,
  fromOne,
  fromTest,
  type FunctionCall,
  type FunctionTable,
} from '../compiled.js';
import { FhirPathError } from '../error.js';
import { EMPTY, type Item, textOf, valueOf } from '../item.js';

function children(item: Item): readonly Item[] {
  if (!(item instanceof Node)) return EMPTY;
  return item.groups.length === 1 ? item.groups[0]! : item.groups.flat();
}

function descendants(item: Item): readonly Item[] {
  if (!(item instanceof Node)) return EMPTY;
  const found: Node[] = [];
  for (let i = 0, node: Node | undefined = item; node; node = found[i++]) {
    for (const group of node.groups) for (const child of group) found.push(child);
  }
  return found;
}

function extension({ input, args }: FunctionCall): Compiled {
  const { list } = flatMap(input, (item) => (item instanceof Node ? item.all('extension') : EMPTY));
  return fromList((focus, scope) => {
    const extensions = list(focus, scope) as readonly Node[];
    if (extensions.length === 0) return EMPTY;
    const url = textOf(args[0]!.one(focus, scope));
    return url === undefined ? EMPTY : extensions.filter((node) => node.text('url') === url);
  });
}

function hasExtension(call: FunctionCall): Compiled {
  const { list } = extension(call);
  return fromTest((focus, scope) => list(focus, scope).length > 0);
}

function resolve({ input }: FunctionCall): Compiled {
  return flatMap(input, (item, { host, context }) => {
    const isReference = item instanceof Node && item.type.kind !== 'primitive';
    if (isReference) {
      const reference = item.type.name === 'CodeableReference' ? item.get('reference') : item;
      const target = reference && host.resolve(reference);
      return target ? [target] : EMPTY;
    }
    const url = item instanceof Node ? item.value : item;
    if (typeof url !== 'string') return EMPTY;
    const target =
      host.resolveUrl(url, item instanceof Node ? item : context) ?? host.resolveCanonical?.(url);
    if (target) return [target];
    // An empty result would fail a document over a definition that we lack.
    const isCanonical = item instanceof Node ? item.type.name === 'canonical' : !url.startsWith('urn:uuid:');
    if (isCanonical && host.resolveCanonical && /^[a-z]+:/.test(url))
      throw new FhirPathError(`The definition ${url} is not loaded`);
    return EMPTY;
  });
}

/** The value of a collection that is one primitive. */
function primitiveIn(items: readonly Item[]): Item | undefined {
  const item = items.length === 1 ? items[0] : undefined;
  return item instanceof Node && item.value === undefined ? undefined : item;
}

function memberOf({ input, args }: FunctionCall): Compiled {
  return fromTest((focus, scope) => {
    const items = input.list(focus, scope);
    const valueSet = textOf(args[0]!.one(focus, scope));
    if (items.length !== 1 || valueSet === undefined) return undefined;
    const item = items[0]!;
    const answer = scope.host.memberOf(item instanceof Node ? item : item.toString(), valueSet);
    // An empty result would let `where(memberOf(…)).exists()` fail a document over what we do not know.
    if (answer === undefined)
      throw new FhirPathError(`Membership of the value set ${valueSet} cannot be told`);
    return answer;
  });
}

function conformsTo({ input, args }: FunctionCall): Compiled {
  return fromTest((focus, scope) => {
    const item = input.one(focus, scope);
    const profile = textOf(args[0]!.one(focus, scope));
    if (item === undefined || profile === undefined) return undefined;
    const answer = item instanceof Node && scope.host.conformsTo(item, profile);
    if (answer === undefined) throw new FhirPathError(`Conformance to the profile ${profile} cannot be told`);
    return answer;
  });
}

/** The narrative's rules are checked, with messages of their own, wherever there is XHTML. */
function htmlChecks({ input }: FunctionCall): Compiled {
  const { list } = filter(input, (item) => item instanceof Node);
  return fromTest((focus, scope) => list(focus, scope).length > 0 || undefined);
}

export const fhirFunctions: FunctionTable = {
  children: [0, 0, ({ input }) => flatMap(input, children)],
  descendants: [0, 0, ({ input }) => flatMap(input, descendants)],
  extension: [1, 1, extension],
  hasExtension: [1, 1, hasExtension],
  hasValue: [
    0,
    0,
    ({ input: { list } }) => fromTest((focus, scope) => primitiveIn(list(focus, scope)) !== undefined),
  ],
  getValue: [
    0,
    0,
    ({ input: { list } }) => fromOne((focus, scope) => valueOf(primitiveIn(list(focus, scope)))),
  ],
  resolve: [0, 0, resolve],
  memberOf: [1, 1, memberOf],
  conformsTo: [1, 1, conformsTo],
  htmlChecks: [0, 0, htmlChecks],
};
