import type { Node } from '../model/node.js';
import type { Format, Release } from '../releases/release.js';
import { writeJson } from './json/writer.js';

export interface WriteOptions {
  /** Indent by two spaces. Narrative is never re-indented. */
  readonly pretty?: boolean | undefined;
}

/** Writes a resource in the standard form of its release. */
export function write(node: Node, release: Release, format: Format, options: WriteOptions = {}): string {
  if (format === 'xml') throw new Error(`XML cannot be written yet for ${release.label}`);
  return writeJson(node, options.pretty ?? false);
}
