import type { ElementDefinition, StructureDefinition } from '../../../conformance/resources.js';
import { baseUrlOf, type Conversion, rulesOf, typesOf } from './element-definition.js';
import type { ExtensionDefn } from './resources.js';

export function extensionOf(stated: ExtensionDefn, url: string, conversion: Conversion): StructureDefinition {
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
    baseDefinition: baseUrlOf('Extension'),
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
