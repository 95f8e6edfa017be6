/* Removes from a sender's CSS whatever would make a request. The Content-Security-Policy is a second guard. */
import { type ChildNode, parse, type Root } from 'postcss';

const GROUPING = /^(media|supports|layer|container)$/i;
const EMBEDDED_IMAGE = /url\(\s*(["']?)data:image\/[\w.+-]+;base64,[\w+/=]*\1\s*\)/gi;
const FETCHES = /(url|src|image|image-set|cross-fade|expression)\s*\(|@import/i;
const BEHAVIOUR = /^(behavior|-moz-binding|animation.*|scroll-.*)$/i;
const PAGE_ELEMENTS = /(?<=^|[\s,>+~(])(html|body|:root)(?![\w-])/gi;

/** `\75 rl(` is `url(`. */
const unescaped = (text: string) =>
  text.replace(/\\(?:([\da-f]{1,6})\s?|([^]))/gi, (_, hex: string | undefined, plain: string) =>
    hex === undefined ? plain : String.fromCharCode(Math.min(parseInt(hex, 16), 0xfffd)),
  );

const fetches = (text: string) => FETCHES.test(unescaped(text.replace(EMBEDDED_IMAGE, '')));

function isAllowed(node: ChildNode): boolean {
  if (node.type === 'decl')
    return !BEHAVIOUR.test(unescaped(node.prop)) && !fetches(`${node.prop}:${node.value}`);
  if (node.type === 'atrule') return GROUPING.test(node.name) && !fetches(node.params);
  return node.type === 'rule' && !fetches(node.selector);
}

/** Undefined if it is not CSS. */
function cleaned(css: string): Root | undefined {
  try {
    // Without `map: false`, a source map comment would be followed to a file on this machine.
    const root = parse(css, { map: false });
    root.walk((node) => void (isAllowed(node) || node.remove()));
    // What was parsed is written afresh, without the comments and stray text that were kept beside it.
    root.walk((node) => void (node.raws = {}));
    return root;
  } catch {
    return undefined;
  }
}

/** The result is safe in a style element. Rules for `html` and `body` go to the narrative's wrapper elements. */
export function cleanStylesheet(css: string): string | undefined {
  const root = cleaned(css);
  root?.walkRules((rule) => {
    rule.selector = rule.selector.replace(PAGE_ELEMENTS, (name) =>
      /body/i.test(name) ? 'document-body' : 'document-root',
    );
  });
  return root?.toString().replaceAll('</', '<\\/');
}

/** As in a browser, one malformed declaration does not take the others with it: a strike-through has a meaning. */
export function cleanStyleAttribute(css: string): string {
  const nodes = cleaned(css)?.nodes ?? css.split(';').flatMap((part) => cleaned(part)?.nodes ?? []);
  return nodes.flatMap((node) => (node.type === 'decl' ? node.toString() : [])).join(';');
}
