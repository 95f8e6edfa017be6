import { UnreadableError } from '../../fhir/formats/faults.js';
import { TextBuilder } from '../../fhir/formats/text-builder.js';
import { escapeAttribute } from '../../fhir/formats/xml/escaping.js';
import { XmlScanner } from '../../fhir/formats/xml/scanner.js';
import { quote } from '../../fhir/issues/wording.js';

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
    if (error instanceof UnreadableError) return xhtml;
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

// eslint-disable-next-line no-control-regex -- RFC 3987 has no place for these.
const NOT_IN_URL = /[\s\x00-\x1f"<>\\^`{}\x7f-\x9f]/;
const MEDIA_TYPE = /^[\w.+*-]+\/[\w.+*-]+$/;

/** A URL's scheme in lower case. As in a browser, white space and control characters do not hide a scheme. */
export function schemeOf(url: string): string | undefined {
  const colon = url.indexOf(':');
  if (colon < 0 || colon > 1000) return undefined;
  const scheme = url.slice(0, colon).replace(/[^!-\uffff]/g, '');
  return /^[a-z][a-z\d+.-]*$/i.test(scheme) ? scheme.toLowerCase() : undefined;
}

/** Why this is not a URL, as the end of a sentence; undefined if it is one. */
export function urlProblem(url: string): string | undefined {
  if (url === '') return 'it is empty. Give a URL, or leave the attribute out';
  if (url.startsWith('data:')) return dataProblem(url);
  const character = NOT_IN_URL.exec(url)?.[0];
  return character && `it holds ${quote(character)}. Write that as ${encodeURIComponent(character)}`;
}

/** RFC 2397. */
function dataProblem(url: string): string | undefined {
  const comma = url.indexOf(',');
  if (comma < 0 || comma === url.length - 1)
    return 'it has no data. Write data:image/png;base64,… with a comma before the data';
  const header = url.slice('data:'.length, comma).trim();
  const mediaType = header.split(';', 1)[0]!;
  if (mediaType !== '' && !MEDIA_TYPE.test(mediaType))
    return `${quote(mediaType)} is not a media type such as image/png`;
  if (!header.endsWith(';base64')) return undefined;
  const data = url.slice(comma + 1);
  const stop = data.search(/[^A-Za-z\d+/ \t\r\n]/);
  return stop < 0 || /^=(?:\s*=)?\s*$/.test(data.slice(stop))
    ? undefined
    : `its data holds ${quote(data[stop]!)}, and is not base64`;
}

/** Percent-encodes the characters that a URL has no place for. */
export function encodeUrl(url: string): string {
  return url.startsWith('data:') ? url : url.replace(new RegExp(NOT_IN_URL, 'g'), encodeURIComponent);
}
