/* The HTML that a narrative may use: FHIR's narrative.html, on the content models of XHTML 1.0. */

export interface HtmlElement {
  readonly name: string;
  readonly attributes: ReadonlySet<string>;
  /** The elements that it must be directly in; undefined for any. */
  readonly parents: readonly string[] | undefined;
  /** The elements that it may directly hold, with no text between them; undefined for text and any element. */
  readonly children: readonly string[] | undefined;
  /** Bit flags that its descendants inherit: they are in text, in a paragraph, or in this phrase element. */
  readonly gives: number;
  /** The element may not be inside one that gives any of these flags. */
  readonly refuses: number;
}

export const words = (text: string) => text.split(' ');

const COMMON_ATTRIBUTES = words(
  'id idref class style title lang xml:lang xml:space dir accesskey tabindex ' +
    'span width align valign char charoff abbr axis headers scope rowspan colspan',
);

const OWN_ATTRIBUTES: Record<string, string> = {
  a: 'href name charset type hreflang rel rev shape coords',
  area: 'href nohref alt shape coords',
  blockquote: 'cite',
  img: 'src alt longdesc height border usemap ismap',
  map: 'name',
  pre: 'space',
  q: 'cite',
  table: 'summary border frame rules cellspacing cellpadding',
  td: 'nowrap',
};

/** R4's txt-1 lists these, yet HL7's validator takes them on few elements or none. */
export const DATED_ATTRIBUTES: ReadonlySet<string> = new Set(
  words('bgcolor border cellhalign cellvalign compact height hspace nowrap start type value vspace'),
);

export const ACTIVE_ELEMENTS: ReadonlySet<string> = new Set(
  words('applet base button embed form frame frameset iframe input link meta object script select textarea'),
);

/** Inline elements that may not be nested in themselves. */
const PHRASES = words('a abbr acronym b bdo big cite code dfn em i kbd q samp small strong sub sup tt var');
const OTHER_TEXT = words('address caption dd dt h1 h2 h3 h4 h5 h6 p pre span');
const STRUCTURES = words(
  'area blockquote br col colgroup div dl hr img li map ol table tbody td tfoot th thead tr ul',
);

const NOT_IN_TEXT = words('div ol pre table ul');
const NOT_IN_PARAGRAPH = words('blockquote p');

const PARENTS: Record<string, string> = {
  caption: 'table',
  col: 'colgroup table',
  colgroup: 'table',
  dd: 'dl',
  dt: 'dl',
  li: 'ul ol',
  tbody: 'table',
  td: 'tr',
  tfoot: 'table',
  th: 'tr',
  thead: 'table',
  tr: 'table thead tbody tfoot',
};

const CHILDREN: Record<string, string[]> = {
  area: [],
  br: [],
  dl: words('dt dd'),
  hr: [],
  img: [],
  map: ['area'],
  ol: ['li'],
  table: words('caption col colgroup thead tbody tfoot tr'),
  tbody: ['tr'],
  tfoot: ['tr'],
  thead: ['tr'],
  tr: words('td th'),
  ul: ['li'],
};

const TEXT = 1;
const PARAGRAPH = 2;

function define(name: string): [string, HtmlElement] {
  const self = PHRASES.includes(name) ? 4 << PHRASES.indexOf(name) : 0;
  const element: HtmlElement = {
    name,
    attributes: new Set([...COMMON_ATTRIBUTES, ...(OWN_ATTRIBUTES[name]?.split(' ') ?? [])]),
    parents: PARENTS[name]?.split(' '),
    children: CHILDREN[name],
    gives: self | (STRUCTURES.includes(name) ? 0 : TEXT) | (name === 'p' ? PARAGRAPH : 0),
    refuses:
      self | (NOT_IN_TEXT.includes(name) ? TEXT : 0) | (NOT_IN_PARAGRAPH.includes(name) ? PARAGRAPH : 0),
  };
  return [name, element];
}

export const HTML_ELEMENTS: ReadonlyMap<string, HtmlElement> = new Map(
  [...PHRASES, ...OTHER_TEXT, ...STRUCTURES].map(define),
);

const each = (names: string, value: string) => words(names).map((name): [string, string] => [name, value]);

/** The element that takes the place of one that senders often use. An empty name stands for its content alone. */
export const SUBSTITUTES: ReadonlyMap<string, string> = new Map([
  ...each('button content del font ins label mark nobr s strike time u', 'span'),
  ...each(
    'article aside center details fieldset figcaption figure footer form header legend main nav',
    'div',
  ),
  ...each('noembed noframes noscript section summary template title', 'div'),
  ...each('plaintext xmp', 'pre'),
  ...each('body head html wbr', ''),
  // These are CDA's.
  ['paragraph', 'p'],
  ['list', 'ul'],
  ['item', 'li'],
]);

/** The style that gives a `span` or a `div` the look of another element. */
export const LOOKS: ReadonlyMap<string, string> = new Map([
  ...each('u ins', 'text-decoration: underline'),
  ...each('s strike del', 'text-decoration: line-through'),
  ...each('b strong h1 h2 h3 h4 h5 h6', 'font-weight: bold'),
  ...each('i em address cite dfn var', 'font-style: italic'),
  ['center', 'text-align: center'],
  ['mark', 'background-color: yellow'],
  ['pre', 'white-space: pre'],
  ['sub', 'vertical-align: sub'],
  ['sup', 'vertical-align: super'],
]);

/** What to tell a sender to write in place of an element. */
export function replacementFor(name: string): string | undefined {
  if (name === 'style') return 'style attributes';
  if (name === 'font') return '<span> with a style attribute';
  if (name === 'html' || name === 'body') return '<div>';
  const [substitute, look] = [SUBSTITUTES.get(name), LOOKS.get(name)];
  return substitute ? `<${substitute}${look ? ` style="${look}"` : ''}>` : undefined;
}
