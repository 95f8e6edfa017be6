/* Turns the body of a CDA document (CDA R2, 4.3) into a Composition's sections, which are then shown as any others are. */
import { CDA_NAMESPACE } from '../../document/envelope/cda.js';
import { escapeAttribute, escapeText } from '../../fhir/formats/xml/escaping.js';
import { XmlScanner } from '../../fhir/formats/xml/scanner.js';

export interface CdaSection {
  title: string;
  /** The inside of a narrative's `div`. */
  markup: string;
  sections: CdaSection[];
}

export interface CdaBody {
  sections: CdaSection[];
  /** A body that is not structured. `data` is base64, and is undefined if the document only points at it. */
  file: { type: string; data: string | undefined } | undefined;
}

const TAGS = new Map([
  ...'table thead tbody tfoot tr th td col colgroup sub sup br'
    .split(' ')
    .map((name) => [name, name] as const),
  ...Object.entries({ paragraph: 'p', item: 'li', linkHtml: 'a', footnote: 'small' }),
]);
const KEPT = new Set(['colspan', 'rowspan', 'span', 'scope', 'align', 'href']);
const STYLES = new Map(
  Object.entries({
    Bold: 'font-weight:bold',
    Italics: 'font-style:italic',
    Emphasis: 'font-style:italic',
    Underline: 'text-decoration:underline',
  }),
);
/** These have no end tag in HTML. */
const VOID = new Set(['br', 'col']);

function attributeOf({ attributes }: XmlScanner, name: string): string | undefined {
  const at = attributes.indexOf(name);
  return at < 0 ? undefined : attributes.value(at);
}

/** The start and the end of what stands for the element that has just started. One that is unknown keeps its text. */
function tagsOf(scanner: XmlScanner, parent: string): [start: string, end: string] {
  const { local, attributes } = scanner;
  if (local === 'renderMultiMedia') return ['<span class="mailbox-remark">[Image not shown] ', '</span>'];
  // Text that its author has struck out must not read as if it stood.
  const revised = { delete: 'del', insert: 'ins' }[attributeOf(scanner, 'revised') ?? ''];
  const list = attributeOf(scanner, 'listType') === 'ordered' ? 'ol' : 'ul';
  const caption = parent === 'table' ? 'caption' : 'b';
  const tag =
    typeof revised === 'string'
      ? revised
      : local === 'list'
        ? list
        : local === 'caption'
          ? caption
          : (TAGS.get(local) ?? 'span');
  const kept = attributes.names.slice(0, attributes.count).filter((name) => KEPT.has(name));
  const style = (attributeOf(scanner, 'styleCode') ?? '')
    .split(/\s+/)
    .flatMap((code) => STYLES.get(code) ?? []);
  const written =
    kept.map((name) => ` ${name}="${escapeAttribute(attributeOf(scanner, name)!)}"`).join('') +
    (style[0] ? ` style="${style.join(';')}"` : '');
  return VOID.has(tag)
    ? [`<${tag}${written}/>`, '']
    : [`<${tag}${written}>`, `</${tag}>${tag === 'b' ? ' ' : ''}`];
}

/** Reads to the end of the element that has just started. */
function contentOf(scanner: XmlScanner, as: 'markup' | 'text'): string {
  const open = [{ name: scanner.local, end: '' }];
  let content = '';
  while (open.length > 0) {
    const token = scanner.next();
    if (token === 'text' || token === 'cdata')
      content += as === 'text' ? scanner.content(token) : escapeText(scanner.content(token));
    else if (token === 'end') content += open.pop()!.end;
    else if (token === 'start') {
      const [start, end] = as === 'text' ? ['', ''] : tagsOf(scanner, open.at(-1)!.name);
      content += start;
      open.push({ name: scanner.local, end });
    }
  }
  return content;
}

function fileOf(scanner: XmlScanner): CdaBody['file'] {
  const type = attributeOf(scanner, 'mediaType') ?? 'text/plain';
  const [isBase64, isCompressed] = [
    attributeOf(scanner, 'representation') === 'B64',
    attributeOf(scanner, 'compression'),
  ];
  const text = contentOf(scanner, 'text');
  const data = isBase64 ? text.replace(/\s+/g, '') : Buffer.from(text).toString('base64');
  return { type: isCompressed ? 'application/octet-stream' : type, data: text.trim() ? data : undefined };
}

/** The text has passed `readCdaHeader`, and so is well-formed. */
export function cdaBodyOf(text: string): CdaBody {
  const body: CdaBody = { sections: [], file: undefined };
  const scanner = new XmlScanner(text);
  const open: { section: CdaSection; depth: number }[] = [];
  for (let token = scanner.next(); token !== 'done'; token = scanner.next()) {
    const depth = scanner.open.length;
    if (depth < (open.at(-1)?.depth ?? 0)) open.pop();
    if (token !== 'start' || scanner.namespace !== CDA_NAMESPACE) continue;
    const { local } = scanner;
    const { section, depth: own } = open.at(-1) ?? {};
    if (local === 'section') {
      const inner = { title: '', markup: '', sections: [] };
      (section ?? body).sections.push(inner);
      open.push({ section: inner, depth });
    } else if (section && depth === own! + 1) {
      if (local === 'code') section.title ||= attributeOf(scanner, 'displayName') ?? '';
      else if (local === 'title') section.title = contentOf(scanner, 'text').trim() || section.title;
      else if (local === 'text') section.markup += contentOf(scanner, 'markup');
    } else if (local === 'text' && /(^|:)nonXMLBody$/.test(scanner.open.at(-2) ?? ''))
      body.file = fileOf(scanner);
  }
  return body;
}
