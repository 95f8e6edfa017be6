import type { Reporter } from '../issues/rule.js';
import type { Node } from '../model/node.js';
import type { Release } from '../releases/release.js';
import type { SourceText } from './decode.js';
import { ROOT_PATH, UnreadableError } from './faults.js';
import { countElements } from './json/element-count.js';
import { JsonReader } from './json/reader.js';
import { DEFAULT_READ_LIMITS, type ReadLimits } from './limits.js';
import { XmlReader } from './xml/reader.js';

/**
 * Reads a resource, reporting each fault of syntax and structure and going on where it can. Returns undefined, after
 * reporting why, if there is nothing to check further. `stored` says that the text was accepted before.
 */
export function read(
  source: Pick<SourceText, 'text' | 'format'>,
  release: Release,
  reporter: Reporter,
  limits: ReadLimits = DEFAULT_READ_LIMITS,
  stored = false,
): Node | undefined {
  try {
    if (source.format === 'xml') return new XmlReader(release, reporter, limits, stored).read(source.text);
    countElements(source.text, limits);
    return new JsonReader(source.text, release, reporter, limits).read();
  } catch (error) {
    if (!(error instanceof UnreadableError)) throw error;
    reporter.report(error.rule, { path: error.path ?? ROOT_PATH, offset: error.offset }, error.message);
    return undefined;
  }
}
