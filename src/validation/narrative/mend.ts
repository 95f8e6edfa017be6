import { escapeAttribute, escapeText } from '../../fhir/formats/xml/escaping.js';
import { XHTML_NAMESPACE } from '../../fhir/formats/xml/namespaces.js';
import type { Rule } from '../../fhir/issues/rule.js';
import type { Node } from '../../fhir/model/node.js';
import type { Mend, MendContext } from '../tolerance.js';
import { createNarrativeCheck } from './narrative.js';
import { type Markup, type MarkupElement, parseNarrative, Unmendable, VOID_ELEMENTS } from './parse.js';
import { narrativeRules } from './rules.js';
import { ACTIVE_STYLE } from './scan.js';
import { encodeUrl, schemeOf } from './urls.js';
import { DATED_ATTRIBUTES, HTML_ELEMENTS, type HtmlElement, LOOKS, SUBSTITUTES } from './vocabulary.js';

/** These show nothing of their own. */
const UNSEEN = /^(base|input|link|meta)$/;
/** These show something that XHTML's basic elements cannot. */
const IRREPLACEABLE =
  /^(applet|audio|canvas|embed|frame|iframe|input|math|meter|object|progress|select|svg|textarea|video)$/;
/** A stylesheet that strikes text out, hides it or adds to it is part of what the narrative says. */
const MEANINGFUL_CSS =
  /line-through|(?<![\w-])content\s*:(?!\s*(?:""|''|none))|display\s*:\s*none|visibility\s*:\s*hidden/i;
/** In these fonts a letter is another sign: Word writes µg as an "m" in Symbol, and a "g". */
const SIGN_FONT = /symbol|dings/i;
const ROW_GROUP = /^t(head|body|foot)$/;

/** The child in which a container holds content that may not stand directly in it. */
const FILLERS = new Map(
  Object.entries({
    ul: 'li',
    ol: 'li',
    dl: 'dd',
    table: 'tr',
    thead: 'tr',
    tbody: 'tr',
    tfoot: 'tr',
    tr: 'td',
  }),
);

const element = (name: string, children: Markup[]): MarkupElement => ({
  name,
  attributes: new Map(),
  children,
});
const nameOf = (node: Markup) => (typeof node === 'string' ? '' : node.name);
const isBlank = (node: Markup) => typeof node === 'string' && !/[^ \t\r\n]/.test(node);

function hasContent(node: Markup): boolean {
  if (typeof node === 'string') return !isBlank(node);
  return node.attributes.has('src') || node.children.some(hasContent);
}

function addStyle({ attributes }: MarkupElement, style: string | undefined): void {
  if (style) attributes.set('style', [style, attributes.get('style')].filter(Boolean).join('; '));
}

/** Gives an element another name, and keeps its look. */
function rename(node: MarkupElement, name: string): void {
  const colour = node.name === 'font' ? node.attributes.get('color') : undefined;
  const anchor = node.name === 'a' ? node.attributes.get('name') : undefined;
  addStyle(node, colour && /^#?\w+$/.test(colour) ? `color: ${colour}` : LOOKS.get(node.name));
  if (anchor !== undefined && !node.attributes.has('id')) node.attributes.set('id', anchor);
  node.name = name;
}

function cleanAttributes({ name, attributes }: MarkupElement): void {
  const allowed = HTML_ELEMENTS.get(name)!.attributes;
  for (const [key, value] of attributes) {
    const isUrl = key === 'href' || key === 'src';
    const isActive = isUrl
      ? /^(java|vb)script$/.test(schemeOf(value) ?? '')
      : key === 'style' && ACTIVE_STYLE.test(value);
    if (isActive || !(allowed.has(key) || DATED_ATTRIBUTES.has(key)) || (isUrl && value.trim() === ''))
      attributes.delete(key);
    else if (isUrl) attributes.set(key, encodeUrl(value.trim()));
  }
}

/** The element that must be put around a child for it to stand in this parent. */
function wrapperFor(parent: HtmlElement, child: Markup): string | undefined {
  if (parent.children) return parent.children.includes(nameOf(child)) ? undefined : FILLERS.get(parent.name);
  const parents = HTML_ELEMENTS.get(nameOf(child))?.parents;
  if (!parents || parents.includes(parent.name)) return undefined;
  return parents[0] === 'ul' || parents[0] === 'dl' ? parents[0] : 'table';
}

/** Adds the items, rows, cells, lists and tables that are missing between an element and its children. */
function nest(node: MarkupElement): MarkupElement {
  const parent = HTML_ELEMENTS.get(node.name)!;
  const given = node.children.flatMap((child) =>
    ROW_GROUP.test(node.name) && ROW_GROUP.test(nameOf(child)) ? (child as MarkupElement).children : child,
  );
  const wrappers = new Set<MarkupElement>();
  let open: MarkupElement | undefined;
  node.children = [];
  for (const child of given) {
    const name = isBlank(child) ? open?.name : wrapperFor(parent, child);
    if (name !== open?.name) {
      open = name === undefined ? undefined : element(name, []);
      // An item that the sender did not write must not take a number.
      if (name === 'li') addStyle(open!, 'display: block');
      if (open) {
        wrappers.add(open);
        node.children.push(open);
      }
    }
    (open ?? node).children.push(child);
  }
  for (const wrapper of wrappers) nest(wrapper);
  return node;
}

/** Renames each element that may not hold what it holds. Returns the flags that the element and its content refuse. */
function loosen(node: Markup): number {
  if (typeof node === 'string') return 0;
  const inside = node.children.reduce((flags, child) => flags | loosen(child), 0);
  const { gives, parents } = HTML_ELEMENTS.get(node.name)!;
  if (gives & inside && !parents)
    rename(node, HTML_ELEMENTS.get('span')!.gives & inside || node.name === 'p' ? 'div' : 'span');
  cleanAttributes(node);
  return inside | HTML_ELEMENTS.get(node.name)!.refuses;
}

/** Whether what an element shows, or hides, depends on something that a narrative may not have. */
function isIrreplaceable({ name, attributes, children }: MarkupElement): boolean {
  if (name === 'style') return children.some((css) => typeof css === 'string' && MEANINGFUL_CSS.test(css));
  if (IRREPLACEABLE.test(name)) return name !== 'input' || attributes.get('type') !== 'hidden';
  return (
    (attributes.has('hidden') ||
      attributes.has('reversed') ||
      SIGN_FONT.test(attributes.get('face') ?? '')) &&
    children.some(hasContent)
  );
}

function clean(node: Markup): Markup[] {
  if (typeof node === 'string') return [node];
  const { name, attributes } = node;
  if (isIrreplaceable(node)) throw new Unmendable();
  if (name === 'img' && !attributes.get('src')?.trim())
    return [attributes.get('alt') ?? '', ...node.children.flatMap(clean)];
  // This is how CDA strikes text out.
  if (attributes.get('revised') === 'delete') addStyle(node, LOOKS.get('del'));
  if (name === 'script' || name === 'style') return [];
  const children = node.children.flatMap(clean);
  if (UNSEEN.test(name) || SUBSTITUTES.get(name) === '') return children;
  const isUnknown = !HTML_ELEMENTS.has(name) && !SUBSTITUTES.has(name);
  if (!HTML_ELEMENTS.has(name)) rename(node, SUBSTITUTES.get(name) ?? 'span');
  if (VOID_ELEMENTS.has(node.name)) return [{ ...node, children: [] }, ...children];
  // An unknown element may be a block, and then its last word must not run into the next.
  return isUnknown ? [nest({ ...node, children }), ' '] : [nest({ ...node, children })];
}

function serialise(node: Markup): string {
  if (typeof node === 'string') return escapeText(node);
  const attributes = [...node.attributes]
    .map(([name, value]) => ` ${name}="${escapeAttribute(value)}"`)
    .join('');
  if (VOID_ELEMENTS.has(node.name)) return `<${node.name}${attributes}/>`;
  return `<${node.name}${attributes}>${node.children.map(serialise).join('')}</${node.name}>`;
}

/** Sound XHTML with the same words, or '' if there are none. Throws `Unmendable`. */
function toXhtml(text: string): string {
  const parsed = parseNarrative(text);
  // Some writers of XML put a narrative where they put any other value.
  const [first] = parsed;
  const inAttribute = typeof first === 'object' && !parsed.some(hasContent) && first.attributes.get('value');
  const content = (inAttribute ? parseNarrative(inAttribute) : parsed).flatMap(clean);
  const [only, ...more] = content.filter((node) => !isBlank(node));
  const root =
    only && more.length === 0 && nameOf(only) === 'div'
      ? (only as MarkupElement)
      : nest(element('div', content));
  loosen(root);
  root.attributes = new Map([['xmlns', XHTML_NAMESPACE], ...root.attributes]);
  return hasContent(root) ? serialise(root) : '';
}

/** The rules with a mend that a narrative breaks, each with its first message. */
function faultsOf(div: Node, { release }: MendContext): Map<Rule, string> {
  const faults = new Map<Rule, string>();
  const report = (rule: Rule, _at: unknown, message: string) => {
    if (rule.tolerant?.mended && !faults.has(rule)) faults.set(rule, message);
  };
  createNarrativeCheck({ report }, () => undefined, release).check(div);
  return faults;
}

/** An empty narrative loses its value here, and is then left out with the other empty elements. */
export const mendNarrative: Mend = (div, context) => {
  const sent = div.value;
  const faults = faultsOf(div, context);
  if (sent === undefined || faults.size === 0) return;
  try {
    div.value = toXhtml(sent) || undefined;
  } catch (error) {
    if (error instanceof Unmendable) return;
    throw error;
  }
  if (div.value === undefined)
    return context.mended(
      narrativeRules['narrative-empty'],
      div,
      'The narrative has no text and no image. It is read as absent.',
    );
  const left = faultsOf(div, context);
  const mended = [...faults].filter(([rule]) => !left.has(rule));
  if (mended.length === 0) div.value = sent;
  for (const [rule, message] of mended)
    context.mended(rule, div, `${message} It is read as XHTML with the same words.`);
};
