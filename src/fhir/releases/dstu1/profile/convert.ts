import type {
  CodeSystem,
  Concept,
  ConceptSet,
  ConformanceResource,
  ElementDefinition,
  StructureDefinition,
  ValueSet,
} from '../../../conformance/resources.js';
import { SetupError } from '../../../issues/setup-error.js';
import type { FileFacts } from '../../release.js';
import { differentialOf } from './differential.js';
import { type Conversion, coreProfileUrl, rulesOf, typesOf } from './element-definition.js';
import { elementTreeOf } from './element-tree.js';
import type {
  CodeSet,
  DefinedConcept,
  Dstu1Profile,
  Dstu1Structure,
  Dstu1ValueSet,
  ExtensionDefn,
} from './resources.js';
import { searchParameterOf } from './search-parameter.js';

export interface Converted {
  resource: ConformanceResource;
  aliases?: string[] | undefined;
}

/** A Profile's structures, extensions, value sets and search parameters. The first of `urls` is its own. */
export function convertProfile(
  profile: Dstu1Profile,
  urls: [string, ...string[]],
  facts: FileFacts,
): Converted[] {
  const { structure: structures = [], extensionDefn: extensions = [], version, status } = profile;
  const { definitions, catalog } = facts.release;
  const [url] = urls;
  const named = (name: string) => urls.map((base) => `${base}#${name}`);

  // A Profile's own URL stands for its one structure, or for the document that it describes.
  const compositions = structures.filter(({ type }) => type === 'Composition');
  const main = compositions[0] ?? structures.find(({ publish }) => publish) ?? structures[0];
  const isWholeProfile = structures.length === 1 || compositions.length === 1;
  function urlsOf(structure: Dstu1Structure): string[] {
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
  const typeOf = ({ type }: Dstu1Structure) =>
    definitions.type(type ?? '') ??
    conversion.fail(`A structure's type is ${type ?? 'missing'}; it must be a type of DSTU1.`);
  const types = new Map(structures.map((structure) => [structure, typeOf(structure)]));
  const trees = new Map(structures.map((structure) => [structure, elementTreeOf(structure, conversion)]));
  const treeNamed = (reference: string) => trees.get(ownStructure(reference)!);

  function convertStructure(structure: Dstu1Structure): Converted {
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
      baseDefinition: coreProfileUrl(type.name),
      differential: { element: differentialOf(trees.get(structure)!, type, treeNamed, conversion) },
    };
    return { resource, aliases };
  }

  /** A structure lists the standard parameters of its type too. */
  function ownParameters(structure: Dstu1Structure): Converted[] {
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

function extensionOf(stated: ExtensionDefn, url: string, conversion: Conversion): StructureDefinition {
  const { definition = {} } = stated;
  const { constraint, ...valueRules } = rulesOf(definition, { types: [], constraints: [] }, conversion);
  const type = typesOf(definition.type ?? [], conversion).filter(({ code }) => code !== 'Extension');
  const element: ElementDefinition[] = [{ path: 'Extension', max: definition.max, constraint }];
  // One with no type holds other extensions, or any value.
  if (type.length > 0) element.push({ path: 'Extension.value[x]', min: 1, type, ...valueRules });
  if (definition.isModifier) element[0]!.isModifier = true;
  return {
    resourceType: 'StructureDefinition',
    url,
    name: stated.code,
    title: stated.display,
    type: 'Extension',
    kind: 'complex-type',
    derivation: 'constraint',
    baseDefinition: coreProfileUrl('Extension'),
    context: contextsOf(stated, conversion),
    differential: { element },
  };
}

function contextsOf(
  { contextType, context }: ExtensionDefn,
  conversion: Conversion,
): StructureDefinition['context'] {
  // A mapping context names a place in another standard, which says nothing about where it may stand here.
  if (!context || contextType === 'mapping' || context.some((path) => /^(\*|Any)$/i.test(path)))
    return undefined;
  if (contextType !== 'extension') return context.map((expression) => ({ type: 'element', expression }));
  return context.map((name) => ({
    type: 'extension',
    expression: conversion.urlOf(/[:#]/.test(name) ? name : `#${name}`),
  }));
}

/** A DSTU1 value set may define a code system too; later releases make that a resource of its own. */
export function convertValueSet(stated: Dstu1ValueSet, url: string): [ValueSet] | [ValueSet, CodeSystem] {
  const { define, compose, expansion, name, version } = stated;
  const include = [
    ...(define ? [{ system: define.system }] : []),
    ...(compose?.import ?? []).map((imported) => ({ valueSet: [imported] })),
    ...(compose?.include ?? []).map(conceptSetOf),
  ];
  const valueSet: ValueSet = { resourceType: 'ValueSet', url, name, version, expansion };
  if (include.length > 0) valueSet.compose = { include, exclude: compose?.exclude?.map(conceptSetOf) };
  if (!define) return [valueSet];
  const codeSystem: CodeSystem = {
    resourceType: 'CodeSystem',
    url: define.system,
    version: define.version,
    content: 'complete',
    caseSensitive: define.caseSensitive,
    concept: define.concept?.map(conceptOf),
  };
  return [valueSet, codeSystem];
}

function conceptSetOf({ system, version, code, filter }: CodeSet): ConceptSet {
  return { system, version, concept: code?.map((code) => ({ code })), filter };
}

function conceptOf({ code, display, abstract, concept }: DefinedConcept): Concept {
  const property = abstract ? [{ code: 'notSelectable', valueBoolean: true }] : undefined;
  return { code, display, property, concept: concept?.map(conceptOf) };
}
