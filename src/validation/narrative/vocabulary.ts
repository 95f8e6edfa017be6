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

const words = (text: string) => text.split(' ');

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

/** What to write in place of elements that senders often use. */
export const REPLACEMENTS: ReadonlyMap<string, string> = new Map([
  ['u', '<span style="text-decoration: underline">'],
  ['ins', '<span style="text-decoration: underline">'],
  ['s', '<span style="text-decoration: line-through">'],
  ['strike', '<span style="text-decoration: line-through">'],
  ['del', '<span style="text-decoration: line-through">'],
  ['font', '<span> with a style attribute'],
  ['center', '<div style="text-align: center">'],
  ['style', 'style attributes'],
  ...words('article body footer header html main section').map((name): [string, string] => [name, '<div>']),
]);
