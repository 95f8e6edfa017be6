import { CORE_PROFILES } from '../../conformance/canonical.js';
import type { Node } from '../../model/node.js';
import {
  type Capability,
  MAILBOX_URI,
  narrativeOf,
  type ResourceFacts,
  type ServerFacts,
} from '../capability-statement.js';
import { MHD } from './document-reference.js';

const OAUTH_URIS = 'http://fhir-registry.smarthealthit.org/StructureDefinition/oauth-uris';
const EXPECTATION = 'http://hl7.org/fhir/StructureDefinition/capabilitystatement-expectation';

const OPERATIONS = new Map([
  ['validate', 'http://hl7.org/fhir/OperationDefinition/Resource-validate'],
  ['document', 'http://hl7.org/fhir/OperationDefinition/Composition-document'],
  ['generate-metadata', `${MHD}OperationDefinition/generate-metadata`],
]);

function actorsOf({ mailbox, mhd }: ServerFacts): string[] {
  const recipient = ['', '.Fdoc', '.Simplified', '.Generate', '.UnContained'].map(
    (option) => `Recipient${option}`,
  );
  const actors = mhd ? [...(mailbox ? recipient : []), 'Responder'] : [];
  return [
    ...(mailbox ? [MAILBOX_URI] : []),
    ...actors.map((actor) => `${MHD}CapabilityStatement/IHE.MHD.Document${actor}`),
  ];
}

function resourceOf({
  type,
  interactions,
  parameters,
  includes,
  revincludes,
  profiles,
}: ResourceFacts): object {
  const versioned = interactions.includes('vread');
  return {
    type,
    profile: CORE_PROFILES + type,
    supportedProfile: profiles,
    interaction: interactions.filter((code) => !OPERATIONS.has(code)).map((code) => ({ code })),
    versioning: versioned ? 'versioned' : 'no-version',
    readHistory: versioned,
    updateCreate: false,
    conditionalRead: versioned ? 'not-match' : undefined,
    searchInclude: includes,
    searchRevInclude: revincludes,
    searchParam: parameters.map(({ name, definition, type, documentation }) => ({
      name,
      definition,
      type,
      documentation,
    })),
    operation: [...OPERATIONS]
      .filter(([name]) => interactions.includes(name))
      .map(([name, definition]) => ({ name, definition })),
  };
}

function securityOf({ security }: ServerFacts, system: string): object {
  const uris = Object.entries(security.oauthUris ?? {}).filter(([, uri]) => uri !== undefined);
  return {
    extension:
      uris.length > 0
        ? [{ url: OAUTH_URIS, extension: uris.map(([url, valueUri]) => ({ url, valueUri })) }]
        : [],
    cors: security.cors,
    service: security.services.map((code) => ({ coding: [{ system, code }] })),
    description: security.description,
  };
}

/** `serviceSystem` is the code system of the security services, which R5 has moved. */
export function capabilityStatementOf(facts: ServerFacts, serviceSystem: string): object {
  return {
    resourceType: 'CapabilityStatement',
    text: narrativeOf(facts),
    name: 'FhirMailbox',
    status: 'active',
    date: facts.date,
    kind: 'instance',
    instantiates: actorsOf(facts),
    software: { name: 'fhir-mailbox', version: facts.softwareVersion },
    implementation: { description: 'A mailbox for FHIR documents', url: facts.base },
    fhirVersion: facts.fhirVersion,
    format: ['json', 'xml', 'application/fhir+json', 'application/fhir+xml'],
    rest: [
      {
        mode: 'server',
        documentation: facts.documentation,
        security: securityOf(facts, serviceSystem),
        resource: facts.resources.map(resourceOf),
        interaction:
          facts.mailbox && facts.mhd
            ? { code: 'transaction', documentation: "Only IHE MHD's Provide Document Bundle (ITI-65)." }
            : undefined,
      },
    ],
    document: facts.documents.map(({ url, title }) => ({
      mode: 'consumer',
      documentation: title,
      profile: url,
    })),
  };
}

function isOptional(node: Node | undefined): boolean {
  if (!node) return false;
  const expectation = node.all('extension').find((extension) => extension.text('url') === EXPECTATION);
  return (expectation?.text('value') ?? 'SHALL') !== 'SHALL' || isOptional(node.parent);
}

export function readCapabilityStatement(statement: Node): Capability[] {
  const found: Capability[] = [];
  const add = (kind: Capability['kind'], at: Node | undefined, mode?: string, type?: string) => {
    if (at?.value !== undefined) found.push({ kind, name: at.value, mode, type, optional: isOptional(at) });
  };
  const addInteractions = (holder: Node, mode: string | undefined, type?: string) => {
    for (const interaction of holder.all('interaction'))
      add('operation', interaction.get('code'), mode, type);
    for (const operation of holder.all('operation')) add('operation', operation.get('name'), mode, type);
    for (const parameter of holder.all('searchParam')) add('parameter', parameter.get('name'), mode, type);
  };
  for (const format of statement.all('format')) add('format', format);
  for (const uri of statement.all('instantiates')) if (uri.value === MAILBOX_URI) add('mailbox', uri);
  for (const rest of statement.all('rest')) {
    const mode = rest.text('mode');
    addInteractions(rest, mode);
    for (const resource of rest.all('resource')) {
      const type = resource.text('type');
      add('resource', resource.get('type'), mode);
      addInteractions(resource, mode, type);
      for (const include of resource.all('searchInclude')) add('include', include, mode, type);
      for (const profile of [...resource.all('profile'), ...resource.all('supportedProfile')])
        add('profile', profile, mode);
    }
  }
  for (const document of statement.all('document'))
    add('document', document.get('profile'), document.text('mode'));
  return found;
}
