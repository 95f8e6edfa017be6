import { CORE_PROFILES } from '../../../conformance/canonical.js';
import type { ElementDefinition, ElementType } from '../../../conformance/resources.js';
import type { Binding, Definitions, TypeRef } from '../../../model/definitions.js';
import type { DefinitionType, Dstu1Definition, ProfileBinding } from './resources.js';

/** Converted Profiles name a base type by the URL that it has in later releases. */
export const coreProfileUrl = (type: string): string => CORE_PROFILES + type;

/** The context in which the elements of one Profile are converted. */
export interface Conversion {
  readonly definitions: Definitions;
  /** The full URL of something that the Profile refers to, such as `#name`. */
  urlOf(reference: string): string;
  warn(message: string): void;
  fail(message: string): never;
}

/** The type that a base Profile's URL names; `Resource` for any. HL7's own tools spelled it in several ways. */
export function baseTypeOf(profile: string | undefined, typeNames: readonly string[]): string | undefined {
  const name = /^http:\/\/hl7\.org\/fhir\/profiles?\/(\w+)$/i.exec(profile ?? '')?.[1]?.toLowerCase();
  return name === 'any' || name === 'resource'
    ? 'Resource'
    : typeNames.find((type) => type.toLowerCase() === name);
}

/** DSTU1 states how strong a binding is with two elements, `conformance` and `isExtensible`. */
export function bindingOf(binding: ProfileBinding | undefined): Binding | undefined {
  const valueSet = binding?.referenceUri ?? binding?.referenceResource?.reference;
  if (!binding || !valueSet) return undefined;
  const { conformance, isExtensible } = binding;
  if (conformance === 'example' || conformance === 'preferred') return { strength: conformance, valueSet };
  if (conformance === undefined && isExtensible) return { strength: 'preferred', valueSet };
  return { strength: isExtensible ? 'extensible' : 'required', valueSet };
}

/** DSTU1 repeats a type for each profile that it allows; later releases list the profiles under one type. */
export function typesOf(stated: DefinitionType[], conversion: Conversion): ElementType[] {
  const byCode = new Map<string, DefinitionType[]>();
  for (const type of stated.flatMap(spellOutReference)) {
    if (type.code && type.code !== '*') byCode.set(type.code, [...(byCode.get(type.code) ?? []), type]);
  }
  return [...byCode].map(([code, options]) => {
    const isReference = code === 'ResourceReference';
    const urls = options.map(({ profile }) => {
      const base = baseTypeOf(profile, isReference ? conversion.definitions.resourceTypes : [code]);
      if (!profile || base === 'Resource' || base === code) return undefined;
      return base ? coreProfileUrl(base) : conversion.urlOf(profile);
    });
    const type: ElementType = { code };
    // One option without a profile allows everything.
    if (urls.every((url) => url !== undefined)) type[isReference ? 'targetProfile' : 'profile'] = urls;
    if (options.every(({ aggregation }) => aggregation)) {
      type.aggregation = [...new Set(options.flatMap(({ aggregation }) => aggregation!))];
    }
    return type;
  });
}

/** Early Profiles write a reference as `Resource(Patient|Group)`. */
function spellOutReference(type: DefinitionType): DefinitionType[] {
  const targets = /^Resource\((.+)\)$/.exec(type.code ?? '')?.[1]?.split('|');
  if (!targets) return [type];
  return targets.map((target) => ({
    ...type,
    code: 'ResourceReference',
    profile: type.profile ?? `http://hl7.org/fhir/profiles/${target.trim()}`,
  }));
}

/** What the base definitions say of an element. */
export interface BaseFacts {
  readonly types: readonly TypeRef[];
  readonly binding?: Binding | undefined;
  readonly constraints: readonly { human: string }[];
}

/** The value, length, binding and invariants that a definition adds to its base. */
export function rulesOf(
  definition: Dstu1Definition,
  base: BaseFacts,
  conversion: Conversion,
): Partial<ElementDefinition> {
  const rules: Partial<ElementDefinition> = {};
  for (const [key, value] of Object.entries(definition)) {
    // A complex value is a pattern: a coding that adds a display to the stated code still has that value.
    if (/^value[A-Z]/.test(key))
      rules[`${typeof value === 'object' ? 'pattern' : 'fixed'}${key.slice(5)}`] = value;
  }
  if (definition.maxLength !== undefined) rules.maxLength = definition.maxLength;

  const binding = bindingOf(definition.binding);
  const restated =
    binding?.valueSet === base.binding?.valueSet && binding?.strength === base.binding?.strength;
  if (binding && !restated) rules.binding = { ...binding, valueSet: conversion.urlOf(binding.valueSet) };

  // A Profile repeats the base invariants, with the mistakes that the tables correct.
  const inherited = [base, ...base.types.map(({ type }) => type)].flatMap(({ constraints }) => constraints);
  const own = definition.constraint?.filter(({ human }) => !inherited.some((it) => it.human === human));
  if (own?.length)
    rules.constraint = own.map(({ key, severity, human, xpath }) => ({ key, severity, human, xpath }));
  return rules;
}
