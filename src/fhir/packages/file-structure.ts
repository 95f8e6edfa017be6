import { Unreadable } from '../formats/faults.js';
import { XmlScanner } from '../formats/xml/scanner.js';
import type { SourceFile } from './source-file.js';

/** The values at a dotted path from a file's root: text for a primitive, and an object for anything else. */
export type ValuesAt = (path: string) => unknown[];

/** XML as JSON would have it, as far as that can be told with no release. Every element is a list. */
function plainXml(text: string): unknown {
  const scanner = new XmlScanner(text);
  const open = [Object.create(null) as Record<string, unknown[]>];
  for (let token = scanner.next(); token !== 'done'; token = scanner.next()) {
    if (token === 'end') open.pop();
    if (token !== 'start') continue;
    const parent = open.at(-1)!;
    // The element that names a resource's type has no counterpart in JSON.
    const element = /^[A-Z]/.test(scanner.local) ? parent : (Object.create(null) as typeof parent);
    const { attributes, local } = scanner;
    const value = attributes.indexOf('value');
    if (element !== parent) (parent[local] ??= []).push(value < 0 ? element : attributes.value(value));
    open.push(element);
  }
  return open[0];
}

/** Lets a file's structure be looked at before its release is known. A file that does not parse has none. */
export function structureOf({ text, format }: SourceFile): ValuesAt {
  let root: unknown;
  try {
    root = format === 'json' ? JSON.parse(text) : plainXml(text);
  } catch (error) {
    // The fault is reported, with its place, when the file is read.
    if (!(error instanceof SyntaxError || error instanceof Unreadable)) throw error;
  }
  const step = (values: unknown[], name: string) =>
    values.flatMap((value) => (value as Record<string, unknown> | null | undefined)?.[name] ?? []);
  return (path) => path.split('.').reduce(step, [root]);
}
