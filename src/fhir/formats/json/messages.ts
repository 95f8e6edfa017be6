import { quote } from '../../issues/quote.js';
import type { TypeDef } from '../../model/definitions.js';
import type { Release } from '../../releases/release.js';
import { unknownElement } from '../unknown-names.js';

const KINDS: Record<string, string> = {
  '{': 'an object',
  '[': 'an array',
  '"': 'a string',
  t: 'a boolean',
  f: 'a boolean',
  n: 'null',
};

const WANTED = {
  string: 'a string, in double quotes',
  number: 'a number, without quotes',
  boolean: 'true or false, without quotes',
};

/** `first` is the first character of the value that was found. */
export function wrongKind(key: string, type: TypeDef, first: number): string {
  const found = KINDS[String.fromCharCode(first)] ?? 'a number';
  if (key.startsWith('_')) {
    return `"${key}" is ${found}, but must be an object with the id and extensions of "${key.slice(1)}".`;
  }
  return `"${key}" is ${found}, but its type, ${type.path}, is written as ${type.json ? WANTED[type.json] : 'an object'}.`;
}

export function unknownKey(key: string, type: TypeDef, release: Release): string {
  const name = key.startsWith('_') ? key.slice(1) : key;
  if (name !== key && type.properties.has(name)) {
    return `${quote(key)} is not allowed: only a primitive element that can have extensions has a "_" form.`;
  }
  if (type.kind === 'primitive') {
    return `${quote(key)} is not allowed here: a "_" object holds only id and extension. The value goes under the name without "_".`;
  }
  if (key === 'resourceType')
    return `${type.path} is not a resource, so it has no "resourceType". Remove it.`;
  return unknownElement(key, type, release);
}
