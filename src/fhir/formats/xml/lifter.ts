import { Unreadable } from '../faults.js';
import { formatRules } from '../rules.js';
import { TextBuilder } from '../text-builder.js';
import { normalizeLineEnds } from './escaping.js';
import { declaration, withRawReturns } from './markup.js';
import { declaredPrefix, prefixOf, XHTML_NAMESPACE } from './namespaces.js';
import type { XmlScanner } from './scanner.js';

/** Takes out of a document the markup that the model keeps as a string: XHTML, and an XML signature. */
export class MarkupLifter {
  private readonly scanner: XmlScanner;
  /** How much may yet be added. One declaration, repeated for each use, could outgrow any input. */
  private allowance: number;

  constructor(scanner: XmlScanner) {
    this.scanner = scanner;
    this.allowance = scanner.text.length + 65_536;
  }

  /**
   * At a start tag: reads to the element's end, and gives it as XML that stands alone. That is the
   * text as sent, plus the namespace declarations that it inherited. XHTML loses its prefixes.
   */
  lift(): string {
    const scanner = this.scanner;
    const { start, name, attributes, open } = scanner;
    const depth = open.length;
    const xhtml = scanner.namespace === XHTML_NAMESPACE;
    const own = attributes.names.slice(0, attributes.count).map(declaredPrefix);
    const used = new Set<string>();
    let [prefixed, unprefixed] = [false, false];
    for (let token = 'start'; open.length >= depth; token = scanner.next()) {
      if (token !== 'start') continue;
      if (scanner.name === scanner.local) unprefixed = true;
      else prefixed = used.add(prefixOf(scanner.name)).size > 0;
      for (let i = 0; i < attributes.count; i++) {
        if (attributes.names[i]!.includes(':')) used.add(prefixOf(attributes.names[i]!));
      }
    }
    if (xhtml && prefixed) {
      scanner.rewind(start);
      return this.withoutPrefixes();
    }
    if (unprefixed) used.add('');
    let inherited = '';
    for (const prefix of used) {
      const uri = prefix === 'xml' || own.includes(prefix) ? undefined : scanner.scope.lookup(prefix);
      if (uri) inherited += this.declare(prefix, uri);
    }
    const { text, end } = scanner;
    const markup = normalizeLineEnds(
      inherited ? `<${name}${inherited}${text.slice(start + 1 + name.length, end)}` : text.slice(start, end),
    );
    return xhtml ? withRawReturns(markup) : markup;
  }

  private withoutPrefixes(): string {
    const scanner = this.scanner;
    const { text, attributes, scope } = scanner;
    const result = new TextBuilder();
    const open: { local: string; namespace: string }[] = [];
    do {
      const token = scanner.next();
      if (token === 'start') {
        const { local, namespace } = scanner;
        let tag = `<${local}${namespace === open.at(-1)?.namespace ? '' : this.declare('', namespace)}`;
        const declared = new Set(['', 'xml']);
        for (let i = 0; i < attributes.count; i++) {
          const name = attributes.names[i]!;
          if (declaredPrefix(name) !== undefined) continue;
          const prefix = prefixOf(name);
          if (declared.size < declared.add(prefix).size) tag += this.declare(prefix, scope.lookup(prefix)!);
          tag += ` ${name}=${text.slice(attributes.starts[i]! - 1, attributes.ends[i]! + 1)}`;
        }
        result.add(tag + (scanner.empty ? '/>' : '>'));
        open.push({ local, namespace });
      } else if (token === 'end') {
        const { local } = open.pop()!;
        if (!scanner.empty) result.add(`</${local}>`);
      } else result.add(text.slice(scanner.start, scanner.end));
    } while (open.length > 0);
    return normalizeLineEnds(result.toString());
  }

  private declare(prefix: string, uri: string): string {
    const text = declaration(prefix, uri);
    this.allowance -= text.length;
    if (this.allowance >= 0) return text;
    const message =
      'The namespaces that the XHTML inherits would more than double the input, which is the limit.';
    throw new Unreadable(formatRules['limit-elements'], this.scanner.start, message);
  }
}
