/*
 * Nine tenths of a published profile are its narrative and snapshot, which HL7's publisher generates.
 * It writes them in fixed places, without spaces, so they can be cut out before anything is decoded.
 * A quote inside a JSON string is escaped, so none of these marks can match within one.
 */

const OPENING = /^\{"resourceType":"\w+","id":"[^"\\]*"(?=,)/;
const NARRATIVE = ',"text":{"status":"';
const AFTER_NARRATIVE = '</div>"}';
const SNAPSHOT = ',"snapshot":{"';
const DIFFERENTIAL = ',"differential":{"';

/** The file without those parts; the same bytes if it is not laid out as expected. */
export function withoutGeneratedParts(bytes: Buffer): Buffer {
  if (!OPENING.test(bytes.toString('latin1', 0, 200))) return bytes;
  const kept: Buffer[] = [];
  let from = 0;

  const narrative = bytes.subarray(0, 2000).indexOf(NARRATIVE);
  const narrativeEnd = narrative < 0 ? -1 : bytes.indexOf(AFTER_NARRATIVE, narrative);
  if (narrativeEnd >= 0) {
    kept.push(bytes.subarray(0, narrative));
    from = narrativeEnd + AFTER_NARRATIVE.length;
  }

  const snapshot = bytes.indexOf(SNAPSHOT, from);
  const differential = snapshot < 0 ? -1 : bytes.lastIndexOf(DIFFERENTIAL);
  if (differential > snapshot) {
    kept.push(bytes.subarray(from, snapshot));
    from = differential;
  }
  // A contained resource may have these parts too, and then the marks need not be the profile's own.
  if (from === 0 || kept.some((part) => part.includes('"contained":'))) return bytes;
  return Buffer.concat([...kept, bytes.subarray(from)]);
}
