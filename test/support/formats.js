import { contentHash } from '../../dist/fhir/formats/content-hash.js';
import { decode } from '../../dist/fhir/formats/decode.js';
import { DEFAULT_READ_LIMITS } from '../../dist/fhir/formats/limits.js';
import { createLocator } from '../../dist/fhir/formats/locate.js';
import { read } from '../../dist/fhir/formats/read.js';
import { write } from '../../dist/fhir/formats/write.js';
import { getRelease } from '../../dist/fhir/releases/releases.js';

export const FHIR = 'xmlns="http://hl7.org/fhir"';
export const XHTML = 'xmlns="http://www.w3.org/1999/xhtml"';

/** Decodes and reads bytes, a string or a plain object, and keeps all that is reported. */
export function readInput(input, { release: name, charset, limits: own } = {}) {
  const bytes = Buffer.isBuffer(input)
    ? input
    : Buffer.from(typeof input === 'string' ? input : JSON.stringify(input));
  const limits = { ...DEFAULT_READ_LIMITS, ...own };
  const issues = [];
  const reporter = {
    report: (rule, { path, offset }, message, severity = rule.severity) =>
      issues.push({ rule: rule.id, severity, path, offset, message }),
  };
  const source = decode(bytes, { charset, limits }, reporter);
  const release = getRelease(name ?? source?.releaseHint ?? 'r4');
  const root = source && read(source, release, reporter, limits);
  return {
    source,
    release,
    root,
    issues,
    reporter,
    found: () => issues.map(({ rule, path }) => `${rule} ${path}`),
    positionOf: (issue) => createLocator(source.text)(issue.offset),
    as: (format, options) => write(root, release, format, options),
    hash: () => contentHash(root, release),
  };
}

export const patientJson = (members) => `{"resourceType":"Patient",${members}}`;
export const patientXml = (children) => `<Patient ${FHIR}>${children}</Patient>`;
export const withNarrative = (div, rest = {}) => ({
  resourceType: 'Patient',
  text: { status: 'generated', div },
  ...rest,
});
