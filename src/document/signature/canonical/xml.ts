import { replaceEach } from '../../../fhir/formats/text-builder.js';
import { declaredPrefix, prefixOf } from '../../../fhir/formats/xml/namespaces.js';
import { XmlScanner } from '../../../fhir/formats/xml/scanner.js';
import { ByteWriter } from './output.js';
import { withSingleSpaces } from './spaces.js';

const ESCAPES: Record<string, string> = {
  '&': '&amp;',
  '<': '&lt;',
  '>': '&gt;',
  '"': '&quot;',
  '\t': '&#x9;',
  '\n': '&#xA;',
  '\r': '&#xD;',
};
const IN_TEXT = /[&<>\r]/g;
const IN_ATTRIBUTE = /[&<"\t\n\r]/g;

type Bindings = ReadonlyMap<string, string>;

/**
 * Exclusive XML Canonicalization of a whole document, in one pass: the DOM that xml-crypto needs does not fit
 * in memory for a large bundle. With `singleSpaces`, each run of white space becomes one space.
 */
export function canonicalXml(xml: string, singleSpaces: boolean): Buffer {
  const output = new ByteWriter(Buffer.byteLength(xml));
  const scanner = new XmlScanner(xml, Infinity);
  const escape = (text: string, unsafe: RegExp) =>
    replaceEach(singleSpaces ? withSingleSpaces(text) : text, unsafe, (found) => ESCAPES[found]!);
  const open: { name: string; declared: Bindings }[] = [];
  const outermost: Bindings = new Map([['', '']]);

  function startTag(): void {
    const { name, attributes, scope } = scanner;
    const own = attributes.names
      .slice(0, attributes.count)
      .map((name, index) => ({ name, index }))
      .filter(({ name }) => declaredPrefix(name) === undefined)
      .map(({ name, index }) => {
        const prefix = name.includes(':') ? prefixOf(name) : undefined;
        const order = prefix ? `${scope.lookup(prefix)}\0${name.slice(prefix.length + 1)}` : `\0${name}`;
        return { name, index, prefix, order };
      });

    let declared = open.at(-1)?.declared ?? outermost;
    output.text(`<${name}`);
    for (const prefix of [
      name === scanner.local ? '' : prefixOf(name),
      ...own.flatMap((one) => one.prefix ?? []),
    ].sort()) {
      const uri = scope.lookup(prefix) ?? '';
      if (prefix === 'xml' || declared.get(prefix) === uri) continue;
      declared = new Map(declared).set(prefix, uri);
      output.text(` xmlns${prefix && ':'}${prefix}="${escape(uri, IN_ATTRIBUTE)}"`);
    }
    for (const attribute of own.sort((a, b) => (a.order < b.order ? -1 : 1))) {
      output.text(` ${attribute.name}="${escape(attributes.value(attribute.index), IN_ATTRIBUTE)}"`);
    }
    output.text('>');
    open.push({ name, declared });
  }

  for (let token = scanner.next(); token !== 'done'; token = scanner.next()) {
    if (token === 'start') startTag();
    else if (token === 'end') output.text(`</${open.pop()!.name}>`);
    else if (token === 'instruction') output.text(xml.slice(scanner.start, scanner.end));
    else if (token !== 'comment') output.text(escape(scanner.content(token), IN_TEXT));
  }
  return output.bytes();
}
