/* Reads the header of a CDA document (HL7 CDA R2, section 4.2) as the metadata of a DocumentReference. */
import { bufferOf } from '../../fhir/formats/bytes.js';
import { decodeText } from '../../fhir/formats/encoding.js';
import { UnreadableError } from '../../fhir/formats/faults.js';
import { createLocator } from '../../fhir/formats/locate.js';
import { XmlScanner } from '../../fhir/formats/xml/scanner.js';
import { SILENT } from '../../fhir/issues/rule.js';
import { type DefinitionElement, parseDefinitionXml } from '../../fhir/packages/definition-xml.js';
import { URI_SYSTEM, urnOf } from '../../validation/base/urns.js';
import { envelopeRules } from './rules.js';

export const CDA_NAMESPACE = 'urn:hl7-org:v3';

const HEADER = new Set(
  `id code title effectiveTime confidentialityCode languageCode recordTarget author custodian legalAuthenticator
  documentationOf relatedDocument`.split(/\s+/),
);
const LONGEST_HEADER = 1_000_000;

const SYSTEMS = new Map([
  ['2.16.840.1.113883.6.1', 'http://loinc.org'],
  ['2.16.840.1.113883.6.96', 'http://snomed.info/sct'],
  ['2.16.840.1.113883.5.25', 'http://terminology.hl7.org/CodeSystem/v3-Confidentiality'],
]);
const GENDERS = new Map([
  ['M', 'male'],
  ['F', 'female'],
  ['UN', 'other'],
]);
const RELATIONS = new Map([
  ['RPLC', 'replaces'],
  ['APND', 'appends'],
  ['XFRM', 'transforms'],
]);

type Element = DefinitionElement | undefined;

/** In the JSON shape of FHIR. What the header lacks, or has in a form that FHIR cannot hold, is undefined. */
export type CdaHeader = ReturnType<typeof headerOf>;

const unreadable = (message: string) => new UnreadableError(envelopeRules['payload-unreadable'], -1, message);

export const cdaTextOf = (bytes: Uint8Array, charset: string | undefined): string =>
  decodeText(bufferOf(bytes), charset, SILENT).text;

/** fast-xml-parser takes XML that is not well-formed, so it is given only what our scanner has passed, and no body. */
function headerTextOf(text: string): string {
  const scanner = new XmlScanner(text);
  let [header, start] = ['', -1];
  try {
    for (let token = scanner.next(); token !== 'done'; token = scanner.next()) {
      const depth = scanner.open.length;
      if (token === 'start' && depth === 1 && scanner.namespace !== CDA_NAMESPACE)
        throw new UnreadableError(
          envelopeRules['payload-unreadable'],
          scanner.start,
          `ClinicalDocument is not in the namespace ${CDA_NAMESPACE}.`,
        );
      if (token === 'start' && depth === 2)
        start = scanner.namespace === CDA_NAMESPACE && HEADER.has(scanner.local) ? scanner.start : -1;
      else if (token === 'end' && depth === 1 && start >= 0) header += text.slice(start, scanner.end);
    }
  } catch (error) {
    if (!(error instanceof UnreadableError)) throw error;
    const { line, column } = createLocator(text)(error.offset);
    const cause = text.startsWith('<!DOCTYPE', error.offset)
      ? 'It has a DOCTYPE. Remove that.'
      : error.message;
    throw unreadable(`At its line ${line}, column ${column}: ${cause}`);
  }
  if (header.length > LONGEST_HEADER) throw unreadable(`Its header has over ${LONGEST_HEADER} characters.`);
  return `<ClinicalDocument>${header}</ClinicalDocument>`;
}

/** The elements at a path, but for those whose value is unknown. */
const all = (from: Element, ...path: string[]): DefinitionElement[] =>
  path.reduce(
    (found, step) =>
      found.flatMap(({ children }) =>
        children.filter(({ name, attributes }) => name === step && !attributes.nullFlavor),
      ),
    from ? [from] : [],
  );
const one = (from: Element, ...path: string[]): Element => all(from, ...path)[0];
const tidy = (text: string | undefined) => text?.replace(/\s+/g, ' ').trim() || undefined;
const textsOf = (from: Element, name: string) => all(from, name).flatMap(({ text }) => tidy(text) ?? []);

function identifierOf(id: Element): { system: string; value: string } | undefined {
  const [root, extension] = [urnOf(id?.attributes.root ?? ''), tidy(id?.attributes.extension)];
  if (!root) return undefined;
  return extension ? { system: root, value: extension } : { system: URI_SYSTEM, value: root };
}

function conceptOf(element: Element): object | undefined {
  const { code, codeSystem = '', displayName } = element?.attributes ?? {};
  const system = SYSTEMS.get(codeSystem) ?? urnOf(codeSystem);
  return tidy(code) && system
    ? { coding: [{ system, code: tidy(code) }], text: tidy(displayName) }
    : undefined;
}

const TIMESTAMP =
  /^(\d{4})(\d\d)?(\d\d)?(?:([01]\d|2[0-3])([0-5]\d)?([0-5]\d)?(\.\d+)?)?(?:([+-](?:0\d|1[0-4]))([0-5]\d))?$/;

/** FHIR has no time of day without a zone, so only the day is kept of such a time. */
function timeOf(element: Element): string | undefined {
  const [, year, month, day, hour, minute = '00', second = '00', fraction = '', zone, zoneMinutes] =
    TIMESTAMP.exec(element?.attributes.value?.trim() ?? '') ?? [];
  const date = [year, month, day].filter(Boolean).join('-');
  if (!year || year === '0000' || !new Date(date).toJSON()?.startsWith(date)) return undefined;
  return day && hour && zone ? `${date}T${hour}:${minute}:${second}${fraction}${zone}:${zoneMinutes}` : date;
}

function nameOf(
  name: DefinitionElement,
): { use?: string; text?: string; family?: string; given: string[] }[] {
  const [given, family] = [textsOf(name, 'given'), textsOf(name, 'family')];
  // A second family name may be the name at birth, and so is a name of its own.
  const born = all(name, 'family').filter(
    ({ attributes }) => family.length > 1 && attributes.qualifier === 'BR',
  );
  const former = born.flatMap(({ text }) => tidy(text) ?? []);
  const present = family.filter((each) => !former.includes(each)).join(' ') || undefined;
  return [
    { text: given.length + family.length === 0 ? tidy(name.text) : undefined, family: present, given },
    ...former.map((each) => ({ use: 'maiden', family: each, given })),
  ];
}

const namesOf = (person: Element) => all(person, 'name').flatMap(nameOf);

function patientOf(role: DefinitionElement) {
  const patient = one(role, 'patient');
  return {
    resourceType: 'Patient',
    // A root alone names the authority, and would be the same for all its patients.
    identifier: all(role, 'id').flatMap((id) => (tidy(id.attributes.extension) && identifierOf(id)) || []),
    name: namesOf(patient),
    gender: GENDERS.get(one(patient, 'administrativeGenderCode')?.attributes.code ?? ''),
    birthDate: timeOf(one(patient, 'birthTime'))?.slice(0, 10),
  };
}

function practitionerOf(assigned: Element) {
  const name = namesOf(one(assigned, 'assignedPerson'));
  const identifier = all(assigned, 'id').flatMap((id) => identifierOf(id) ?? []);
  return name.length > 0 ? { resourceType: 'Practitioner', identifier, name } : undefined;
}

function organizationOf(organization: Element) {
  const [name] = textsOf(organization, 'name');
  const identifier = all(organization, 'id').flatMap((id) => identifierOf(id) ?? []);
  return name ? { resourceType: 'Organization', identifier, name } : undefined;
}

function headerOf(root: DefinitionElement) {
  const service = one(root, 'documentationOf', 'serviceEvent', 'effectiveTime');
  const [start, end] = [timeOf(one(service, 'low')), timeOf(one(service, 'high'))];
  const language = one(root, 'languageCode')?.attributes.code ?? '';
  return {
    identifier: identifierOf(one(root, 'id')),
    type: conceptOf(one(root, 'code')),
    title: textsOf(root, 'title')[0],
    creation: timeOf(one(root, 'effectiveTime')),
    confidentiality: conceptOf(one(root, 'confidentialityCode')),
    language: /^[a-z]{2,3}(-[a-z\d]{2,8})*$/i.test(language) ? language : undefined,
    patients: all(root, 'recordTarget', 'patientRole').map(patientOf),
    authors: all(root, 'author', 'assignedAuthor').flatMap(
      (author) => practitionerOf(author) ?? organizationOf(one(author, 'representedOrganization')) ?? [],
    ),
    authenticator: practitionerOf(one(root, 'legalAuthenticator', 'assignedEntity')),
    custodian: organizationOf(
      one(root, 'custodian', 'assignedCustodian', 'representedCustodianOrganization'),
    ),
    period: start && end && Date.parse(start) > Date.parse(end) ? undefined : { start, end },
    relations: all(root, 'relatedDocument').flatMap((related) => {
      const code = RELATIONS.get(related.attributes.typeCode ?? '');
      const identifier = identifierOf(one(related, 'parentDocument', 'id'));
      return code && identifier ? { code, target: { identifier } } : [];
    }),
  };
}

/** Throws an `UnreadableError` unless the whole document is well-formed. */
export function readCdaHeader(bytes: Uint8Array, charset: string | undefined): CdaHeader {
  const text = headerTextOf(cdaTextOf(bytes, charset));
  let root: DefinitionElement;
  try {
    root = parseDefinitionXml(text)!;
  } catch {
    throw unreadable('Its header nests too deeply, or has too many references.');
  }
  return headerOf(root);
}
