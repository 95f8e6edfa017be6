import { type DefinitionElement, parseDefinitionXml } from './definition-xml.js';
import type { SourceFile } from './source-file.js';

/** The values at a dotted path from a file's root: text for a primitive, and an object for anything else. */
export type ValuesAt = (path: string) => unknown[];

/** XML as JSON would have it, as far as that can be told with no release. Every element is a list. */
function plainXml(
  element: DefinitionElement | undefined,
  plain = Object.create(null) as Record<string, unknown[]>,
): unknown {
  for (const child of element?.children ?? []) {
    // The element that names a resource's type has no counterpart in JSON.
    if (/^[A-Z]/.test(child.name)) plainXml(child, plain);
    else (plain[child.name] ??= []).push(child.attributes.value ?? plainXml(child));
  }
  return plain;
}

/** Lets a file's structure be looked at before its release is known. A file that does not parse has none. */
export function structureOf({ text, format }: SourceFile): ValuesAt {
  let root: unknown;
  try {
    root = format === 'json' ? JSON.parse(text) : plainXml(parseDefinitionXml(text));
  } catch {
    // The fault is reported, with its place, when the file is read.
  }
  const step = (values: unknown[], name: string) =>
    values.flatMap((value) => (value as Record<string, unknown> | null | undefined)?.[name] ?? []);
  return (path) => path.split('.').reduce(step, [root]);
}
