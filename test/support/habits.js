// The habits of real senders, each as a change to a valid document in JSON.
import { compositionOf, resourcesIn } from './documents.js';

export const XHTML = 'http://www.w3.org/1999/xhtml';
export const div = (content) => `<div xmlns="${XHTML}">${content}</div>`;
export const urn = (n) => `urn:uuid:aaaaaaaa-0000-4000-8000-${String(n).padStart(12, '0')}`;

/** A valid R4 lab report. Its entries are a Composition, a Patient, an Organization, a report and a result. */
export function thyroidReport({ number = 1, patient = '1001', series = `series-${number}` } = {}) {
  const subject = { reference: urn(1) };
  const text = (content) => ({ status: 'generated', div: div(content) });
  const loinc = (code) => ({ coding: [{ system: 'http://loinc.org', code }] });
  const resources = [
    {
      resourceType: 'Composition',
      text: text('Thyroid panel'),
      ...(series && { identifier: { system: 'https://lab.example/series', value: series } }),
      ...{ status: 'final', type: loinc('11502-2'), subject, date: '2024-03-01T10:00:00Z' },
      ...{ author: [{ reference: urn(2) }], title: 'Thyroid panel' },
      section: [{ title: 'Results', text: text('TSH in range'), entry: [{ reference: urn(3) }] }],
    },
    {
      resourceType: 'Patient',
      text: text('Test patient'),
      identifier: [{ system: 'urn:oid:2.999.1.2', value: patient }],
      name: [{ family: `Test-${patient}` }],
    },
    { resourceType: 'Organization', text: text('Test lab'), name: 'Test lab' },
    {
      resourceType: 'DiagnosticReport',
      ...{ text: text('Thyroid panel'), status: 'final', code: loinc('24348-5'), subject },
      ...{ effectiveDateTime: '2024-03-01T10:00:00Z', result: [{ reference: urn(4) }] },
    },
    {
      resourceType: 'Observation',
      ...{ status: 'final', code: loinc('3016-3'), subject },
      valueQuantity: { value: 1.5, unit: 'mIU/L', system: 'http://unitsofmeasure.org', code: 'm[IU]/L' },
    },
  ];
  const document = {
    resourceType: 'Bundle',
    identifier: { system: 'urn:ietf:rfc:3986', value: urn(1000 + number) },
    type: 'document',
    timestamp: '2024-03-01T10:00:00Z',
    entry: resources.map((resource, at) => ({ fullUrl: urn(at), resource })),
  };
  return JSON.parse(JSON.stringify(document));
}

/** The report, with a change that is given its resources by name. */
export function reportWith(change, options) {
  const document = thyroidReport(options);
  const [composition, patient, lab, report, result] = resourcesIn(document);
  change({ document, composition, patient, lab, report, result, section: composition.section[0] });
  return document;
}

export function eachObject(value, visit) {
  if (typeof value !== 'object' || value === null) return;
  if (!Array.isArray(value)) visit(value);
  for (const child of Object.values(value)) eachObject(child, visit);
}

const urlKey = (entry) => ('content' in entry ? 'id' : 'fullUrl');

/** Gives each entry the `url` and `id`, and each reference to it the `reference`, that `naming` returns. */
export function rename(document, naming) {
  const references = new Map();
  document.entry.forEach((entry, at) => {
    const resource = entry.resource ?? entry.content;
    const old = entry[urlKey(entry)];
    const { url, id, reference } = naming(resource.resourceType, at, old);
    references.set(old, reference).set(old.split('/').slice(-2).join('/'), reference);
    entry[urlKey(entry)] = url;
    if (entry.resource) resource.id = id;
    else delete entry.link;
  });
  eachObject(document, (object) => {
    if (references.has(object.reference)) object.reference = references.get(object.reference);
  });
  return document;
}

const uuidAt = (at) => urn(at).slice('urn:uuid:'.length);

/** A sender has one of these at most. Those with `ids` need a release whose resources have ids. */
export const NAMING_HABITS = {
  'Type/id for a urn:uuid': (type, at) => ({
    url: urn(at),
    id: uuidAt(at),
    reference: `${type}/${uuidAt(at)}`,
  }),
  'a relative fullUrl': (type, at) => ({ url: `${type}/r${at}`, id: `r${at}`, reference: `${type}/r${at}` }),
  'a bare UUID as the fullUrl': (_, at) => ({ url: uuidAt(at), reference: urn(at) }),
  'a urn:uuid with no UUID': (type, at) => ({
    url: `urn:uuid:${type}_${at}`,
    reference: `urn:uuid:${type}_${at}`,
  }),
  'a UUID in capitals': (_, at) => ({ url: `urn:uuid:${uuidAt(at).toUpperCase()}`, reference: urn(at) }),
  'ids: no fullUrl': (type, at) => ({ id: `r${at}`, reference: `${type}/r${at}` }),
  'ids: Type/id for another urn:uuid': (type, at) => ({
    url: urn(at),
    id: `r${at}`,
    reference: `${type}/r${at}`,
  }),
  'ids: an id of the wrong form': (type, at) => {
    const id = `${'x'.repeat(70)}_${at}`;
    return { url: `https://lab.example/fhir/${type}/${id}`, id, reference: `${type}/${id}` };
  },
  'ids: a version in the fullUrl': (type, at) => ({
    url: `https://lab.example/fhir/${type}/r${at}/_history/2`,
    id: `r${at}`,
    reference: `${type}/r${at}`,
  }),
};

const onNarratives = (change) => (document) =>
  eachObject(document, (object) => void (object.div &&= change(object.div)));

const onValues = (change) => (document) =>
  eachObject(document, (object) => {
    for (const [key, value] of Object.entries(object)) object[key] = change(value, key, object) ?? value;
  });

/** A sender may have any number of these. */
export const OTHER_HABITS = {
  'no namespace': onNarratives((xhtml) => xhtml.replace(` xmlns="${XHTML}"`, '')),
  HTML: onNarratives((xhtml) =>
    xhtml.replace(/<\/(td|li|p)>|(?<=<br ?)\//g, '').replace(/<\/div>$/, '&nbsp;<br></div>'),
  ),
  'a whole page': onNarratives((xhtml) => `<html><body>${xhtml}</body></html>`),
  'foreign attributes': onNarratives((xhtml) => xhtml.replace(/<(div|tr|p)(?=[ >])/g, '<$1 data-row="1"')),
  'a narrative cut short': onNarratives((xhtml) => xhtml.replace(/(<\/\w+>\s*)+$/, '</di')),
  'quoted numbers and booleans': onValues((value) =>
    /number|boolean/.test(typeof value) ? String(value) : undefined,
  ),
  'bare OIDs and UUIDs': onValues((value, key, { system }) =>
    key === 'system' || (key === 'value' && system === 'urn:ietf:rfc:3986')
      ? value.replace(/^urn:(oid|uuid):/, '')
      : undefined,
  ),
  'no brackets': onValues((value, key) => (key === 'coding' && value.length === 1 ? value[0] : undefined)),
  'empty values'(document) {
    for (const resource of resourcesIn(document))
      Object.assign(resource, { language: '', extension: resource.extension ?? [] });
    compositionOf(document).event ??= [{}];
    resourcesIn(document, 'Patient')[0].photo = null;
  },
};
