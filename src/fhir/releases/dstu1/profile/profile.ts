import type { ConformanceResource, StructureDefinition } from '../../../conformance/resources.js';
import { SetupError } from '../../../issues/setup-error.js';
import type { FileFacts } from '../../release.js';
import { differentialOf } from './differential.js';
import { baseUrlOf, type Conversion } from './element-definition.js';
import { extensionOf } from './extension.js';
import { outlineOf } from './outline.js';
import type { Dstu1ValueSet, Profile, Structure } from './resources.js';
import { searchParameterOf } from './search-parameter.js';
import { convertValueSet } from './value-set.js';

export interface Converted {
  resource: ConformanceResource;
  aliases?: string[] | undefined;
}

/** A Profile's structures, extensions, value sets and search parameters. The first of `urls` is its own. */
export function convertProfile(profile: Profile, urls: [string, ...string[]], facts: FileFacts): Converted[] {
  const { structure: structures = [], extensionDefn: extensions = [], version, status } = profile;
  const { definitions, catalog } = facts.release;
  const [url] = urls;
  const named = (name: string) => urls.map((base) => `${base}#${name}`);

  // A Profile's own URL stands for its one structure, or for the document that it describes.
  const compositions = structures.filter(({ type }) => type === 'Composition');
  const main = compositions[0] ?? structures.find(({ publish }) => publish) ?? structures[0];
  const isWholeProfile = structures.length === 1 || compositions.length === 1;
  function urlsOf(structure: Structure): string[] {
    const own = named(structure.name ?? structure.type!);
    if (structure !== main) return own;
    return isWholeProfile ? [...urls, ...own] : [...own, ...urls];
  }
  const ownStructure = (reference: string) =>
    structures.find((it) => urlsOf(it).includes(reference.startsWith('#') ? url + reference : reference));

  const conversion: Conversion = {
    definitions,
    warn: facts.warn,
    fail(message) {
      throw new SetupError(`${facts.file}: ${message}`);
    },
    urlOf(reference) {
      const own = ownStructure(reference);
      if (own) return urlsOf(own)[0]!;
      if (reference.startsWith('#')) return url + reference;
      const base = urls.map((it) => /^(https?:.*\/)Profile\/[^/]+$/.exec(it)?.[1]).find(Boolean);
      return base && !reference.includes(':') ? base + reference : reference;
    },
  };
  const typeOf = ({ type }: Structure) =>
    definitions.type(type ?? '') ??
    conversion.fail(`A structure's type is ${type ?? 'missing'}; it must be a type of DSTU1.`);
  const types = new Map(structures.map((structure) => [structure, typeOf(structure)]));
  const outlines = new Map(structures.map((structure) => [structure, outlineOf(structure, conversion)]));
  const outlineNamed = (reference: string) => outlines.get(ownStructure(reference)!);

  function convertStructure(structure: Structure): Converted {
    const type = types.get(structure)!;
    const [own, ...aliases] = urlsOf(structure);
    const resource: StructureDefinition = {
      resourceType: 'StructureDefinition',
      url: own!,
      version,
      status,
      name: structure.name ?? profile.name,
      title: own === url ? profile.name : `${profile.name ?? url}: ${structure.name ?? type.name}`,
      description: structure.purpose ?? profile.description,
      type: type.name,
      kind: type.kind === 'resource' ? 'resource' : 'complex-type',
      derivation: 'constraint',
      baseDefinition: baseUrlOf(type.name),
      differential: { element: differentialOf(outlines.get(structure)!, type, outlineNamed, conversion) },
    };
    return { resource, aliases };
  }

  /** A structure lists the standard parameters of its type too. */
  function ownParameters(structure: Structure): Converted[] {
    const base = types.get(structure)!.name;
    const stated = structure.searchParam?.filter(({ name, xpath }) => xpath && !name?.startsWith('_')) ?? [];
    return stated
      .filter(({ name }) => !catalog.searchParameters(base).some(({ code }) => code === name))
      .map((parameter) => {
        const resource = searchParameterOf(parameter, base, `${url}/${base}`, definitions);
        if (!resource.expression) {
          facts.warn(
            `The search parameter ${parameter.name} is left out: its XPath is not a plain path in ${base}.`,
          );
        }
        return { resource };
      })
      .filter(({ resource }) => resource.expression);
  }

  return [
    ...structures.map(convertStructure),
    ...extensions.map((extension) => {
      const [own, ...aliases] = named(
        extension.code ?? conversion.fail('An extension definition has no code.'),
      );
      return { resource: { ...extensionOf(extension, own!, conversion), version }, aliases };
    }),
    ...(profile.contained ?? [])
      .filter(({ resourceType }) => resourceType === 'ValueSet')
      .flatMap((valueSet) => convertValueSet(valueSet as Dstu1ValueSet, `${url}#${valueSet.id}`))
      .map((resource) => ({ resource })),
    ...structures.flatMap(ownParameters),
  ];
}
