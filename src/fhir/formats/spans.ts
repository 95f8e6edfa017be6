/* Finds the source text of a node, so that a resource can be taken out of another as it was written. */
import type { Node } from '../model/node.js';
import type { SourceText } from './decode.js';
import { JsonScanner, QUOTE } from './json/scanner.js';
import { escapeAttribute } from './xml/escaping.js';
import { declaredPrefix, prefixOf } from './xml/namespaces.js';
import { isWellFormed, salvage } from './xml/salvage.js';
import { XmlScanner } from './xml/scanner.js';

export interface SourceSpan {
  start: number;
  end: number;
  /** In XML: the declarations of the namespaces that it uses and only inherits, and where in its start tag they belong. */
  inherited?: { declarations: string; at: number };
}

function jsonSpanOf(text: string, { offset }: Node): SourceSpan {
  const scanner = new JsonScanner(text, Infinity);
  scanner.position = offset;
  // An element that does not repeat starts at its key.
  if (scanner.peek() === QUOTE) scanner.key();
  scanner.peek();
  const start = scanner.position;
  scanner.skip(0);
  return { start, end: scanner.position };
}

/** Reads to the end of the element that has just started. */
function xmlSpanAt(scanner: XmlScanner): SourceSpan {
  const { start, name, attributes, scope, open } = scanner;
  const depth = open.length;
  const declared: string[][] = [];
  const inherited = new Map<string, string | undefined>();
  for (let token = 'start'; open.length >= depth; token = scanner.next()) {
    if (token !== 'start') continue;
    const names = attributes.names.slice(0, attributes.count);
    declared.splice(
      open.length - depth,
      Infinity,
      names.flatMap((each) => declaredPrefix(each) ?? []),
    );
    const used = [
      prefixOf(scanner.name),
      ...names.map(prefixOf).filter((each) => !/^(xml|xmlns|)$/.test(each)),
    ];
    for (const prefix of used)
      if (!declared.some((prefixes) => prefixes.includes(prefix)))
        inherited.set(prefix, scope.lookup(prefix));
  }
  const declarations = [...inherited]
    .map(([prefix, uri]) => (uri ? ` xmlns${prefix && `:${prefix}`}="${escapeAttribute(uri)}"` : ''))
    .join('');
  return { start, end: scanner.end, inherited: { declarations, at: start + 1 + name.length } };
}

function xmlSpansOf(sent: string, nodes: readonly Node[]): SourceSpan[] {
  // What stands in for an ill-formed narrative has its length, so the offsets are the same.
  const scanner = new XmlScanner(isWellFormed(sent) ? sent : salvage(sent)!.text, Infinity);
  const wanted = new Map(nodes.map((node) => [node.offset, node]));
  const spans = new Map<Node, SourceSpan>();
  let holder: Node | undefined;
  for (let token = scanner.next(); token !== 'done' && spans.size < wanted.size; token = scanner.next()) {
    const node = token === 'start' ? (holder ?? wanted.get(scanner.start)) : undefined;
    if (!node) continue;
    // A resource starts at the element that holds it.
    holder = !holder && node.type.kind === 'resource' ? node : undefined;
    if (!holder) spans.set(node, xmlSpanAt(scanner));
  }
  return nodes.map((node) => spans.get(node)!);
}

/** The spans of complex nodes that were read from this text. None of them may be inside another. */
export function spansOf(
  { text, format }: Pick<SourceText, 'text' | 'format'>,
  nodes: readonly Node[],
): SourceSpan[] {
  if (nodes.length === 0) return [];
  return format === 'xml' ? xmlSpansOf(text, nodes) : nodes.map((node) => jsonSpanOf(text, node));
}

/** The text of a span, as a document of its own. */
export function standaloneText(text: string, { start, end, inherited }: SourceSpan): string {
  const { declarations = '', at = start } = inherited ?? {};
  return text.slice(start, at) + declarations + text.slice(at, end);
}

/** Gives a test of whether an offset is inside one of these spans, which may be thousands. */
export function withinAny(spans: readonly SourceSpan[]): (offset: number) => boolean {
  const sorted = spans.toSorted((a, b) => a.start - b.start);
  return (offset) => {
    let low = 0;
    for (let high = sorted.length; low < high;) {
      const middle = (low + high) >> 1;
      if (sorted[middle]!.end <= offset) low = middle + 1;
      else high = middle;
    }
    return offset >= (sorted[low]?.start ?? Infinity);
  };
}
