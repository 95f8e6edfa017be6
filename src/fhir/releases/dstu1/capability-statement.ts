import type { Node } from '../../model/node.js';
import {
  type Capability,
  MAILBOX_URI,
  narrativeOf,
  type ResourceFacts,
  type ServerFacts,
} from '../capability-statement.js';

const SERVICES = 'http://hl7.org/fhir/restful-security-service';

const referenceTo = ({ url, title }: { url: string; title: string }) => ({ reference: url, display: title });

function resourceOf({ type, interactions, parameters, includes }: ResourceFacts): object {
  return {
    type,
    profile: { reference: `http://hl7.org/fhir/profiles/${type}` },
    operation: interactions.filter((code) => code !== 'document').map((code) => ({ code })),
    readHistory: interactions.includes('vread'),
    updateCreate: false,
    searchInclude: includes,
    searchParam: parameters.map(({ name, definition, type, documentation, targets }) => ({
      name,
      definition,
      // DSTU1 has no parameters of the type uri.
      type: type === 'uri' ? 'token' : type,
      documentation,
      target: targets,
    })),
  };
}

export function conformanceOf(facts: ServerFacts): object {
  const { cors, services, description } = facts.security;
  // A feed is no resource here, so `rest.resource` cannot list the documents.
  const documents = facts.resources.find(({ type }) => type === 'Bundle');
  const aboutDocuments =
    documents &&
    ` /Document takes ${documents.interactions.join(', ')}; its search parameters are ` +
      `${documents.parameters.map(({ name }) => name).join(', ')}.`;
  return {
    resourceType: 'Conformance',
    text: narrativeOf(facts),
    name: 'fhir-mailbox',
    publisher: 'fhir-mailbox',
    status: 'active',
    date: facts.date,
    software: { name: 'fhir-mailbox', version: facts.softwareVersion },
    implementation: { description: 'A mailbox for FHIR documents', url: facts.base },
    fhirVersion: facts.fhirVersion,
    acceptUnknown: false,
    format: ['json', 'xml'],
    profile: facts.systemProfiles.map(referenceTo),
    rest: [
      {
        mode: 'server',
        documentation: facts.documentation + (aboutDocuments ?? ''),
        security: {
          cors,
          service: services.map((text) => ({
            coding: text === 'OAuth' ? [{ system: SERVICES, code: 'OAuth2' }] : [],
            text,
          })),
          description,
        },
        resource: facts.resources.filter((resource) => resource !== documents).map(resourceOf),
        documentMailbox: facts.mailbox ? [MAILBOX_URI] : [],
      },
    ],
    document: facts.documents.map((profile) => ({ mode: 'consumer', profile: referenceTo(profile) })),
  };
}

export function readConformance(statement: Node): Capability[] {
  const found: Capability[] = [];
  const add = (kind: Capability['kind'], name: string | undefined, mode?: string, type?: string) => {
    if (name !== undefined) found.push({ kind, name, mode, type });
  };
  for (const format of statement.all('format')) add('format', format.value);
  for (const profile of statement.all('profile')) add('profile', profile.text('reference'));
  for (const rest of statement.all('rest')) {
    const mode = rest.text('mode');
    for (const mailbox of rest.all('documentMailbox')) add('mailbox', mailbox.value, mode);
    for (const operation of rest.all('operation')) add('operation', operation.text('code'), mode);
    for (const query of rest.all('query')) add('operation', query.text('name'), mode);
    for (const resource of rest.all('resource')) {
      const type = resource.text('type');
      add('resource', type, mode);
      add('profile', resource.get('profile')?.text('reference'), mode);
      for (const operation of resource.all('operation')) add('operation', operation.text('code'), mode, type);
      for (const parameter of resource.all('searchParam'))
        add('parameter', parameter.text('name'), mode, type);
      for (const include of resource.all('searchInclude')) add('include', include.value, mode, type);
    }
  }
  for (const document of statement.all('document')) {
    add('document', document.get('profile')?.text('reference'), document.text('mode'));
  }
  return found;
}
