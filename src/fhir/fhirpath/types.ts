import { Node } from '../model/node.js';
import type { Release } from '../releases/release.js';
import {
  type Compiled,
  filter,
  flatMap,
  fromOne,
  fromTest,
  type FunctionCall,
  type FunctionTable,
} from './compiled.js';
import { FhirPathError } from './error.js';
import { type Item, TypeInfo, typeNameOf } from './item.js';
import type { Tree } from './parse.js';

/** `is` takes a `code` for a `string`; to `as` and `ofType()`, FHIR's primitives are independent types. */
function typeTest(specifier: string, release: Release, primitivesInherit: boolean): (item: Item) => boolean {
  const [, namespace, name = ''] = /^(?:(FHIR|System)\.)?(.*)$/s.exec(specifier)!;
  const uncapitalised = name.charAt(0).toLowerCase() + name.slice(1);
  const { definitions } = release;
  const relaxed =
    release.fhirPath.ignoresTypeCase && !definitions.type(name) && definitions.type(uncapitalised);
  const fhirName = namespace === 'System' ? '' : relaxed ? uncapitalised : name;
  const exact = !primitivesInherit && definitions.type(fhirName)?.kind === 'primitive';
  return (item) => {
    if (item instanceof Node) return exact ? item.type.name === fhirName : item.is(fhirName);
    return namespace !== 'FHIR' && typeNameOf(item) === name;
  };
}

/** On several items the reference validator has false for the operator and nothing for the function. */
export function compileIs(
  { list }: Compiled,
  specifier: string,
  release: Release,
  several?: false,
): Compiled {
  const passes = typeTest(specifier, release, true);
  return fromTest((focus, scope) => {
    const items = list(focus, scope);
    if (items.length === 0) return undefined;
    return items.length === 1 ? passes(items[0]!) : several;
  });
}

export function compileAs(input: Compiled, specifier: string, release: Release): Compiled {
  return filter(
    release.fhirPath.castsCollections ? input : fromOne(input.one),
    typeTest(specifier, release, false),
  );
}

function specifierOf(tree: Tree): string {
  if (tree[0] !== 'member') throw new FhirPathError('Expected the name of a type');
  return tree[1] ? `${specifierOf(tree[1])}.${tree[2]}` : tree[2];
}

const typeOf = ({ trees }: FunctionCall) => specifierOf(trees[0]!);

export const typeFunctions: FunctionTable = {
  is: [1, 1, (call) => compileIs(call.input, typeOf(call), call.release)],
  as: [1, 1, (call) => compileAs(call.input, typeOf(call), call.release)],
  ofType: [1, 1, (call) => filter(call.input, typeTest(typeOf(call), call.release, false))],
  type: [
    0,
    0,
    ({ input }) =>
      flatMap(input, (item) => [new TypeInfo(item instanceof Node ? 'FHIR' : 'System', typeNameOf(item))]),
  ],
};
