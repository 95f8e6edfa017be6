import type { SearchParameter } from '../../../conformance/resources.js';
import type { Definitions, TypeRef } from '../../../model/definitions.js';
import type { SearchParam } from './resources.js';

/** The types of a choice that each kind of parameter looks at. */
const SEARCHED: Record<string, string[]> = {
  date: ['date', 'dateTime', 'instant', 'Period', 'Schedule'],
  number: ['integer', 'decimal'],
  quantity: ['Quantity'],
  reference: ['ResourceReference'],
  string: ['string'],
  token: ['boolean', 'code', 'Coding', 'CodeableConcept', 'Identifier'],
};

/** A parameter of a DSTU1 Profile. It has no expression if its XPath is more than paths and extensions. */
export function searchParameterOf(
  stated: SearchParam,
  base: string,
  profileUrl: string,
  definitions: Definitions,
): SearchParameter {
  const { name, type, xpath, documentation } = stated;
  const branches = xpath?.split('|').map((path) => translate(path.trim(), base, type, definitions)) ?? [];
  const paths = branches.every((branch) => branch !== undefined) ? branches : [];
  const targets = stated.target ?? [...new Set(paths.flatMap((path) => path.targets))];
  return {
    resourceType: 'SearchParameter',
    url: `${profileUrl}#${name}`,
    name,
    code: name,
    base: [base],
    type,
    description: documentation,
    expression: paths.flatMap((path) => path.expressions).join(' | ') || undefined,
    target: type === 'reference' && targets.length > 0 ? targets : undefined,
  };
}

const STEP = /^\/?f:(\w+)(\[x\]|\[@url\s*=\s*['"]([^'"\\]+)['"]\])?/;

function translate(
  xpath: string,
  base: string,
  kind: string,
  definitions: Definitions,
): { expressions: string[]; targets: readonly string[] } | undefined {
  const root = definitions.type(base);
  if (!root) return undefined;
  let reached: { expression: string; ref: TypeRef }[] = [
    { expression: base, ref: { type: root, profiles: [], targets: [] } },
  ];
  let rest = xpath.replace(new RegExp(`^/?f:${root.name}(?=/)`), '').replace(/\/@value$/, '');
  while (rest) {
    const [step, name, suffix, url] = STEP.exec(rest) ?? [];
    if (!step) return undefined;
    rest = rest.slice(step.length);
    reached = reached.flatMap(({ expression, ref: { type } }) => {
      const property = type.properties.get(name!);
      const element = property?.element ?? type.elements.find((it) => it.name === name);
      if (!element) return [];
      const path = `${expression}.${element.name}${url ? `.where(url = '${url}')` : ''}`;
      if (!element.choice) return [{ expression: path, ref: element.types[0]! }];
      const wanted = (ref: TypeRef) =>
        property && suffix !== '[x]'
          ? ref.type === property.type
          : SEARCHED[kind]?.some((it) => ref.type.ancestry.has(it));
      return element.types
        .filter(wanted)
        .map((ref) => ({ expression: `${path}.ofType(${ref.type.name})`, ref }));
    });
  }
  if (reached.length === 0) return undefined;
  return {
    expressions: reached.map(({ expression }) => expression),
    targets: reached.flatMap(({ ref }) => ref.targets),
  };
}
