import sanitizeHtml, { type Attributes, type Tag } from 'sanitize-html';
import { HTML_ELEMENTS, words } from '../../validation/narrative/vocabulary.js';
import { cleanStyleAttribute } from './sanitise-css.js';

/** Rewrites a narrative's URLs for the page. Undefined means that the target is not in the document. */
interface NarrativeUrls {
  /** A `data:` URL. */
  image(url: string): string | undefined;
  link(url: string): string | undefined;
}

const OUTSIDE_LINK = /^(https?:\/\/|mailto:|tel:)/i;

const OPTIONS: sanitizeHtml.IOptions = {
  // FHIR's elements, and those that an operator may have chosen to let in and whose loss would change the sense.
  allowedTags: [...HTML_ELEMENTS.keys(), ...words('u ins s strike del center')].filter(
    (name) => name !== 'map' && name !== 'area',
  ),
  allowedAttributes: {
    '*': words(
      'id class style title lang dir align valign width height span abbr headers scope rowspan colspan nowrap ' +
        'bgcolor border frame rules cellspacing cellpadding start type value',
    ),
    a: words('href name rel target'),
    img: words('src alt'),
  },
  allowedSchemes: words('http https mailto tel'),
  allowedSchemesByTag: { img: ['data'] },
  allowProtocolRelative: false,
  nonTextTags: words('script style textarea option xmp noscript noembed noframes iframe title'),
  parseStyleAttributes: false,
  // A narrative is XHTML, in which <a name="x"/> is an empty element.
  parser: { recognizeSelfClosing: true, recognizeCDATA: true },
};

function imageOf({ src = '', alt, ...attribs }: Attributes, urls: NarrativeUrls): Tag {
  const embedded = urls.image(src.trim());
  if (embedded)
    return {
      tagName: 'img',
      attribs: { ...attribs, src: embedded, alt: alt ?? 'Image with no description' },
    };
  const text = `[Image not shown${alt ? `: ${alt}` : ''}]`;
  return { tagName: 'span', attribs: { class: 'mailbox-remark', title: src.slice(0, 200) }, text };
}

function linkOf({ href = '', ...attribs }: Attributes, urls: NarrativeUrls): Tag {
  const url = href.trim();
  const inside = url.startsWith('#') ? url : url && urls.link(url);
  if (inside) return { tagName: 'a', attribs: { ...attribs, href: inside, target: '_self' } };
  const outside = { href: url, title: url, target: '_blank', rel: 'noopener noreferrer nofollow' };
  return { tagName: 'a', attribs: OUTSIDE_LINK.test(url) ? { ...attribs, ...outside } : attribs };
}

/** A narrative as HTML that runs nothing and loads nothing. */
export function sanitiseNarrative(xhtml: string, urls: NarrativeUrls): string {
  function transform(name: string, given: Attributes): Tag {
    const tagName = name.slice(name.indexOf(':') + 1);
    const attribs = { ...given };
    if (given['xml:lang'] !== undefined) attribs.lang ??= given['xml:lang'];
    if (given.style !== undefined) attribs.style = cleanStyleAttribute(given.style);
    if (tagName === 'img') return imageOf(attribs, urls);
    return tagName === 'a' ? linkOf(attribs, urls) : { tagName, attribs };
  }
  // sanitize-html lets a transform set an element's text only if it is registered under the element's name.
  const img = (_: string, given: Attributes) => imageOf(given, urls);
  return sanitizeHtml(xhtml, { ...OPTIONS, transformTags: { img, '*': transform } });
}
