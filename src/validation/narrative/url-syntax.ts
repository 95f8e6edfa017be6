import { quote } from '../../fhir/issues/quote.js';

// eslint-disable-next-line no-control-regex -- RFC 3987 has no place for these.
const NOT_IN_URL = /[\s\x00-\x1f"<>\\^`{}\x7f-\x9f]/;
const MEDIA_TYPE = /^[\w.+*-]+\/[\w.+*-]+$/;

/** In lower case, and as a browser finds it: white space and control characters do not hide one. */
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
