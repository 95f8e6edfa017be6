import type { ElementDefinition, ElementType } from '../../../conformance/resources.js';
import type { ElementDef, TypeDef } from '../../../model/definitions.js';
import { type Conversion, rulesOf, typesOf } from './element-definition.js';
import { type ElementTree, everyElement, type OwnStructure, splitSlices } from './element-tree.js';

interface ElementPosition {
  path: string;
  id: string;
  sliceName?: string;
  base: ElementDef;
  /** The one type that a name such as `valueQuantity` stands for. */
  named: TypeDef | undefined;
}

/** One structure's elements, as the differential of a StructureDefinition. */
export function differentialOf(
  root: ElementTree,
  type: TypeDef,
  ownStructure: OwnStructure,
  conversion: Conversion,
): ElementDefinition[] {
  const byName = new Map([...everyElement(root)].map((tree) => [tree.element.name, tree]));
  /** The ids of the elements that are being converted, for a `nameReference` that points back at one. */
  const open = new Map<ElementTree, string>();

  function convert(tree: ElementTree | undefined, place: ElementPosition): ElementDefinition[] {
    const { path, id, sliceName, base } = place;
    const element: ElementDefinition = sliceName ? { id, path, sliceName } : { id, path };
    if (!tree) return [element];
    const { definition = {} } = tree.element;
    if (definition.min !== undefined) element.min = definition.min;
    if (definition.max !== undefined) element.max = definition.max;
    if (definition.max === '0') return [element];

    const types = allowedTypes(typesOf(definition.type ?? [], conversion), place);
    if (types.length > 0) element.type = types;
    Object.assign(element, rulesOf(definition, base, conversion));

    const borrowed =
      definition.nameReference === undefined ? undefined : byName.get(definition.nameReference);
    if (borrowed && open.has(borrowed)) return [{ ...element, contentReference: `#${open.get(borrowed)}` }];
    const holder = base.types.find(({ type }) => type.name === types[0]?.code) ?? base.types[0]!;
    const source = borrowed && tree.children.size === 0 ? borrowed : tree;
    open.set(source, id);
    const children = childrenOf(source, holder.type, place);
    open.delete(source);
    return [element, ...children];
  }

  function allowedTypes(stated: ElementType[], { base, named, path }: ElementPosition): ElementType[] {
    const options = named ? [named] : base.types.map(({ type }) => type);
    if (options[0]!.kind === 'backbone') return [];
    const allowed = stated.filter(({ code }) =>
      options.some(({ name }) => conversion.definitions.type(code)?.ancestry.has(name)),
    );
    // HL7's own Profiles have such slips, and `idref`, which the schema does not know.
    for (const { code } of stated.filter((it) => !allowed.includes(it) && it.code !== 'idref')) {
      conversion.warn(`${path} cannot have the type ${code}, so that type is passed over.`);
    }
    return named && allowed.length === 0 ? [{ code: named.name }] : allowed;
  }

  function childrenOf(
    parent: ElementTree,
    holder: TypeDef,
    at: { path: string; id: string },
  ): ElementDefinition[] {
    const baseOf = (name: string) =>
      holder.properties.get(name)?.element ??
      holder.elements.find((it) => it.name === name.replace('[x]', ''));

    return [...parent.children].flatMap(([name, repeats]) => {
      const base = baseOf(name);
      if (!base) return unknownElement(`${at.path}.${name}`, repeats);
      // `valueQuantity` alone narrows the choice to that type; several such names each describe their own.
      const alone = [...parent.children.keys()].filter((other) => baseOf(other) === base).length === 1;
      const step = base.choice && alone ? `${base.name}[x]` : name;
      const named = base.choice ? holder.properties.get(name)?.type : undefined;
      return repeatsOf(name, repeats, { path: `${at.path}.${step}`, id: `${at.id}.${step}`, base, named });
    });
  }

  function repeatsOf(name: string, repeats: ElementTree[], place: ElementPosition): ElementDefinition[] {
    const { whole, slices, slicing } = splitSlices(name, repeats, ownStructure);
    const [entry, ...inside] = convert(whole, place) as [ElementDefinition, ...ElementDefinition[]];
    if (slices.length === 0) return [entry, ...inside];

    const converted = slices.map((slice, position) => {
      const sliceName = (slice.element.name ?? `slice${position + 1}`).replace(/[^\w@-]+/g, '-');
      return convert(slice, { ...place, id: `${place.id}:${sliceName}`, sliceName });
    });
    if (new Set(converted.map(contentOf)).size === converted.length) {
      return [{ ...entry, slicing }, ...inside, ...converted.flat()];
    }
    conversion.warn(`Nothing tells the slices of ${place.path} apart, so only their number is checked.`);
    const least = converted.reduce((sum, [slice]) => sum + (slice!.min ?? 0), 0);
    return [{ ...entry, min: Math.max(least, entry.min ?? 0) }, ...inside];
  }

  function unknownElement(path: string, repeats: ElementTree[]): ElementDefinition[] {
    // Tools gave every element these two, whether or not its type has them.
    if (/\.(extension|modifierExtension)$/.test(path) || repeats[0]!.element.definition?.max === '0')
      return [];
    return conversion.fail(`${path} is not an element of ${type.name} in DSTU1.`);
  }

  const at = { id: type.name, path: type.name };
  const facts = { types: [], constraints: type.constraints };
  return [
    { ...at, ...rulesOf(root.element.definition ?? {}, facts, conversion) },
    ...childrenOf(root, type, at),
  ];
}

/** A slice's rules as text, without its name and cardinality, so that slices can be compared. */
function contentOf([slice, ...inside]: ElementDefinition[]): string {
  const rules = [{ ...slice, sliceName: undefined, min: undefined, max: undefined }, ...inside];
  return JSON.stringify(rules.map((element) => ({ ...element, id: undefined })));
}
