import { randomUUID } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { decode } from '../../dist/fhir/formats/decode.js';
import { DEFAULT_READ_LIMITS } from '../../dist/fhir/formats/limits.js';
import { read } from '../../dist/fhir/formats/read.js';
import { write } from '../../dist/fhir/formats/write.js';
import { RELEASE_NAMES } from '../../dist/fhir/releases/release.js';
import { getRelease } from '../../dist/fhir/releases/releases.js';

export const RELEASES = [...RELEASE_NAMES];
export const KINDS = ['document', 'discharge-summary', 'lab-report', 'endocrine-report'];

export const profileUrl = (release, kind) => `urn:fhir-mailbox:${release}:${kind}`;

/** A shipped example as it is on disk. */
export function exampleFile(release, kind) {
  const folder = new URL(`../../profiles/${release}/examples/`, import.meta.url);
  const name = readdirSync(folder).find((file) => file.startsWith(`${kind}.`));
  return { bytes: readFileSync(new URL(name, folder)), format: name.split('.').pop() };
}

/** A resource, given as an object, text or bytes, as text in `format`. */
export function convert(resource, release, format) {
  const bytes = Buffer.from(resource.constructor === Object ? JSON.stringify(resource) : resource);
  const reporter = {
    report(rule, _at, message) {
      if (rule.severity === 'error') throw new Error(message);
    },
  };
  const source = decode(bytes, { limits: DEFAULT_READ_LIMITS }, reporter);
  const root = read(source, getRelease(release), reporter, DEFAULT_READ_LIMITS);
  return write(root, getRelease(release), format, { pretty: true });
}

/** The resources of a document in the JSON of any release, or those of one type. */
export function resourcesIn(document, type) {
  const resources = document.entry.map((entry) => entry.resource ?? entry.content);
  return resources.filter(({ resourceType }) => type === undefined || resourceType === type);
}

export const compositionOf = (document) => resourcesIn(document)[0];

/**
 * A valid document as a JSON object, to change at will: a shipped example with a new identifier.
 * It starts a series of its own, unless `series` is given; `date` and `status` are the Composition's,
 * and `claims` replaces the profiles that it claims.
 */
export function freshDocument(
  release,
  kind = 'document',
  { series = randomUUID(), date, status, claims } = {},
) {
  const document = JSON.parse(convert(exampleFile(release, kind).bytes, release, 'json'));
  const composition = compositionOf(document);
  [composition.identifier].flat()[0].value = series;
  if (date) composition.date = date;
  if (status) composition.status = status;
  if (release === 'dstu1') {
    const scheme = 'http://hl7.org/fhir/tag/profile';
    document.id = `urn:uuid:${randomUUID()}`;
    if (claims) {
      const others = document.category.filter((category) => category.scheme !== scheme);
      document.category = [...others, ...claims.map((term) => ({ scheme, term }))];
    }
  } else {
    document.identifier.value = `urn:uuid:${randomUUID()}`;
    if (claims) delete composition.meta;
    if (claims) document.meta = claims.length > 0 ? { profile: claims } : undefined;
  }
  return document;
}

/** The status that retracts a document. */
export const enteredInError = (release) => (release === 'dstu1' ? 'entered in error' : 'entered-in-error');
