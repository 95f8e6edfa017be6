import { Unreadable } from '../../fhir/formats/faults.js';
import { TextBuilder } from '../../fhir/formats/text-builder.js';
import { escapeAttribute } from '../../fhir/formats/xml/escaping.js';
import { XmlScanner } from '../../fhir/formats/xml/scanner.js';

/**
 * Gives each `href` and `src` of a narrative to `rewrite`, and puts in what it returns; undefined keeps
 * the URL. All else stays as it was written. XHTML that is not well-formed comes back unchanged.
 */
export function rewriteNarrativeUrls(xhtml: string, rewrite: (url: string) => string | undefined): string {
  if (!xhtml.includes('href') && !xhtml.includes('src')) return xhtml;
  const result = new TextBuilder();
  let copied = 0;
  try {
    const scanner = new XmlScanner(xhtml);
    const { attributes } = scanner;
    for (let token = scanner.next(); token !== 'done'; token = scanner.next()) {
      for (let i = 0; token === 'start' && i < attributes.count; i++) {
        if (attributes.names[i] !== 'href' && attributes.names[i] !== 'src') continue;
        const url = rewrite(attributes.value(i));
        if (url === undefined) continue;
        result.add(`${xhtml.slice(copied, attributes.starts[i]! - 1)}"${escapeAttribute(url)}"`);
        copied = attributes.ends[i]! + 1;
      }
    }
  } catch (error) {
    if (error instanceof Unreadable) return xhtml;
    throw error;
  }
  return copied === 0 ? xhtml : result.toString() + xhtml.slice(copied);
}

/** The value of each `href` and `src`, in order. */
export function narrativeUrls(xhtml: string): string[] {
  const urls: string[] = [];
  rewriteNarrativeUrls(xhtml, (url) => void urls.push(url));
  return urls;
}
