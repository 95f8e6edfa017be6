import type { Node } from '../model/node.js';
import type { Release } from '../releases/release.js';
import { writeJson } from './json/writer.js';
import type { Format } from './wire.js';
import { writeXml } from './xml/writer.js';

export interface WriteOptions {
  /** Indent by two spaces. Narrative is never re-indented. */
  readonly pretty?: boolean | undefined;
}

/** Writes a resource in the standard form of its release. */
export function write(node: Node, release: Release, format: Format, options: WriteOptions = {}): string {
  const pretty = options.pretty ?? false;
  return format === 'xml' ? writeXml(node, release.wire, pretty) : writeJson(node, pretty);
}
