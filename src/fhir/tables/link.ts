import {
  type Definitions,
  type ElementDef,
  intern,
  type Property,
  type TypeDef,
} from '../model/definitions.js';
import { type ElementRecord, RESOURCE_TYPES, type TypeRecord } from './records.js';
import type { DefinitionTable } from './table.js';

const NONE: readonly never[] = [];

/**
 * Links a type, and the data types that it reaches, when it is first asked for. The results are
 * plain objects of one shape, with no getters, because readers and checks use them for every node.
 */
export function linkDefinitions(table: DefinitionTable): Definitions {
  const types = new Map<string, TypeDef>();
  const backbones = new Map<string, TypeDef>();
  // Types refer to each other in cycles, so elements are filled in after the type itself is known.
  const unfilled: (() => void)[] = [];

  function recordOf(path: string): TypeRecord {
    const [name] = path.split('.', 1);
    const record = table.get<TypeRecord>(name!)!;
    return name === path ? record : record.backbones![path]!;
  }

  function elementsOf(record: TypeRecord): ElementRecord[] {
    return [...(record.base ? elementsOf(recordOf(record.base)) : NONE), ...(record.elements ?? NONE)];
  }

  function declare(path: string): TypeDef {
    const known = types.get(path) ?? backbones.get(path);
    if (known) return known;
    const record = recordOf(path);
    const base = record.base ? declare(record.base) : undefined;
    const name = record.kind === 'backbone' ? (record.base ?? 'Element') : path;
    const elements: ElementDef[] = [];
    const properties = new Map<string, Property>();
    const type: TypeDef = {
      name,
      path,
      kind: record.kind,
      abstract: record.abstract ?? false,
      base,
      ancestry: new Set([name, ...(record.implements ?? NONE), ...(base?.ancestry ?? NONE)]),
      elements,
      properties,
      constraints: [...(base?.constraints ?? NONE), ...(record.constraints ?? NONE)],
      json: record.json,
      binding: record.binding,
    };
    (record.kind === 'backbone' ? backbones : types).set(path, type);
    unfilled.push(() => {
      for (const stated of elementsOf(record)) {
        const element = linkElement(stated, path, elements.length);
        elements.push(element);
        element.types.forEach(({ type }, position) => {
          const suffix = element.choice ? (stated.types[position]!.suffix ?? capitalise(type.name)) : '';
          properties.set(element.name + suffix, { element, type });
        });
      }
    });
    return type;
  }

  function linkElement(record: ElementRecord, holder: string, order: number): ElementDef {
    const choice = record.name.endsWith('[x]');
    return {
      name: choice ? intern(record.name.slice(0, -'[x]'.length)) : intern(record.name),
      path: `${holder}.${record.name}`,
      order,
      min: record.min ?? 0,
      max: record.max === '*' ? Infinity : (record.max ?? 1),
      choice,
      types: record.types.map(({ code, profiles, targets }) => ({
        type: declare(code),
        profiles: profiles ?? NONE,
        targets: targets ?? NONE,
      })),
      attribute: record.attribute ?? false,
      summary: record.summary ?? false,
      modifier: record.modifier ?? false,
      binding: record.binding,
      constraints: record.constraints ?? NONE,
    };
  }

  return {
    type(name) {
      const known = types.get(name);
      if (known || name === RESOURCE_TYPES || !table.get(name)) return known;
      const type = declare(intern(name));
      while (unfilled.length > 0) unfilled.pop()!();
      return type;
    },
    get resourceTypes() {
      return table.get<string[]>(RESOURCE_TYPES)!;
    },
  };
}

const capitalise = (name: string): string => name[0]!.toUpperCase() + name.slice(1);
