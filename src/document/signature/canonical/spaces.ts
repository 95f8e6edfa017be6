/* FHIR's canonical forms have "no whitespace other than single spaces" in values and narrative. */
import { UnreadableError } from '../../../fhir/formats/faults.js';
import { replaceEach } from '../../../fhir/formats/text-builder.js';
import { XmlScanner } from '../../../fhir/formats/xml/scanner.js';
import type { Node } from '../../../fhir/model/node.js';

const SPACES = /[ \t\r\n]{2,}|[\t\r\n]/g;
/** At the start of a line, "- 5" is an item of a list and "> 5" a quotation: the sign is lost. */
const MARKDOWN_BLOCK = /[\r\n][ \t]*(?:[^\p{L}\p{N}\s]|\d+[.)]\s)/u;
const COMPARED = new Set(['Identifier.value', 'Reference.reference']);

export function withSingleSpaces(text: string): string {
  return replaceEach(text, SPACES, () => ' ');
}

const isReduced = (text: string) => text.search(SPACES) < 0;

/** The first value whose meaning changes with single spaces, so that such a form does not vouch for it. */
export function meaningfulSpaceIn(node: Node): Node | undefined {
  if (node.value !== undefined && dependsOnSpaces(node, node.value)) return node;
  for (const child of node.groups.flat()) {
    const found = meaningfulSpaceIn(child);
    if (found) return found;
  }
  return undefined;
}

function dependsOnSpaces({ type, element }: Node, value: string): boolean {
  if (type.name === 'xhtml') return hasPreformattedSpace(value);
  if (isReduced(value)) return false;
  if (type.name === 'markdown') return MARKDOWN_BLOCK.test(value);
  return type.name === 'string' ? COMPARED.has(element!.path) : type.name !== 'base64Binary';
}

/** In `pre`, spaces decide which column a result stands in. A style can make any element such a one. */
function hasPreformattedSpace(xhtml: string): boolean {
  const scanner = new XmlScanner(xhtml);
  const { attributes, open } = scanner;
  let depth = Infinity;
  let text = '';
  try {
    for (let token = scanner.next(); token !== 'done'; token = scanner.next()) {
      if (token === 'start' && open.length < depth) {
        const style = attributes.indexOf('style');
        if (
          scanner.local === 'pre' ||
          (style >= 0 && /white-space[\w-]*\s*:\s*(pre|break)/i.test(attributes.value(style)))
        )
          depth = open.length;
      } else if (token === 'end' && open.length < depth) depth = Infinity;
      if ((token === 'text' || token === 'cdata') && open.length >= depth) {
        // A run of spaces may go on across a comment or the edge of CDATA.
        text = text.slice(-1) + scanner.content(token);
        if (!isReduced(text)) return true;
      } else if (token === 'start' || token === 'end') text = '';
    }
  } catch (error) {
    if (error instanceof UnreadableError) return true;
    throw error;
  }
  return false;
}
