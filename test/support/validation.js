import { join } from 'node:path';
import { createValidator } from '../../dist/index.js';
import { scratchFolder } from './cli.js';

export const CORE = 'http://hl7.org/fhir/StructureDefinition/';
export const urlOf = (name) => `https://profiles.example/${name}`;

/** A differential-only profile. `elements` maps element ids to what is said of them. */
export function profile(name, type, elements, more = {}) {
  const element = Object.entries(elements).map(([id, rules]) => {
    const sliceName = /:([^.]+)$/.exec(id)?.[1];
    return { id, path: id.replace(/:[^.]+/g, ''), ...(sliceName && { sliceName }), ...rules };
  });
  const head = { resourceType: 'StructureDefinition', url: urlOf(name), name, status: 'active', type };
  return {
    ...head,
    baseDefinition: CORE + type,
    derivation: 'constraint',
    differential: { element },
    ...more,
  };
}

export const slicedBy = (type, path, more) => ({
  slicing: { discriminator: [{ type, path }], rules: 'open', ...more },
});

/** Writes conformance resources to a folder, and gives its path. */
export function sourceOf(t, resources) {
  const files = Object.fromEntries(resources.map((resource, i) => [`${i}.json`, JSON.stringify(resource)]));
  return join(scratchFolder(t, files));
}

export const summarise = (issues, severity) =>
  issues.filter((issue) => issue.severity === severity).map(({ rule, path }) => `${rule} ${path}`);

/** Gives a function from a plain resource to its result, with `errors` and `warnings` as "rule path". */
export async function checkerFor(t, resources = [], options = {}) {
  const profiles = resources.length > 0 ? [sourceOf(t, resources)] : [];
  const validator = await createValidator({ release: 'r4', profiles, ...options });
  return (resource, name) => {
    const result = validator.validate(JSON.stringify(resource, null, 1), { profile: name && urlOf(name) });
    return {
      ...result,
      errors: summarise(result.issues, 'error'),
      warnings: summarise(result.issues, 'warning'),
    };
  };
}

export const patient = (more) => ({ resourceType: 'Patient', ...more });
export const observation = (more) => ({
  resourceType: 'Observation',
  status: 'final',
  code: { text: 'x' },
  ...more,
});
export const coded = (system, code) => ({ coding: [{ system, code }] });
export const uuid = (n) => `urn:uuid:00000000-0000-4000-8000-${String(n).padStart(12, '0')}`;

export const collection = (...resources) => ({
  resourceType: 'Bundle',
  type: 'collection',
  entry: resources.map((resource, i) => ({ fullUrl: uuid(i), resource })),
});

/** A document whose Composition is entry 0 and whose Patient is entry 1. */
export function documentWith(composition = {}, ...others) {
  const head = {
    resourceType: 'Composition',
    status: 'final',
    type: { text: 'Note' },
    subject: { reference: uuid(1) },
    date: '2024-01-01',
    author: [{ display: 'Test author' }],
    title: 'Note',
    ...composition,
  };
  return {
    ...collection(head, patient(), ...others),
    type: 'document',
    identifier: { system: 'urn:ietf:rfc:3986', value: uuid(999) },
    timestamp: '2024-01-01T00:00:00Z',
  };
}

/** An unpacked R4 package, `name@version`. A resource that is a string is written as it is. Gives its folder. */
export function packageOf(t, id, resources, dependencies = []) {
  const [name, version] = id.split('@');
  const needs = Object.fromEntries(dependencies.map((other) => other.split('@')));
  const files = resources.map((resource, i) => [
    `package/${i}.json`,
    typeof resource === 'string' ? resource : JSON.stringify({ version, ...resource }),
  ]);
  const manifest = JSON.stringify({ name, version, fhirVersions: ['4.0.1'], dependencies: needs });
  return scratchFolder(t, { 'package/package.json': manifest, ...Object.fromEntries(files) });
}

export const claiming = (name, resource) => ({ ...resource, meta: { profile: [urlOf(name)] } });
export const typed = (code, name) => ({ type: [{ code, profile: [urlOf(name)] }] });
export const codeSystem = (name, codes, more) => ({
  resourceType: 'CodeSystem',
  url: urlOf(name),
  content: 'complete',
  concept: codes.map((code) => (typeof code === 'string' ? { code } : code)),
  ...more,
});
export const valueSetOf = (name, ...include) => ({
  resourceType: 'ValueSet',
  url: urlOf(name),
  compose: { include },
});
export const boundTo = (name, strength = 'required') => ({ binding: { strength, valueSet: urlOf(name) } });
