import type { Node } from '../model/node.js';
import { readConformance } from './dstu1/statement.js';
import { readCapabilityStatement } from './modern/statement.js';
import type { Capability } from './statement.js';

const BASE_DEFINITION = /^http:\/\/hl7\.org\/fhir\/(?:StructureDefinition|Profile|profiles)\/(\w+)(?:\||$)/;

/** Undefined if the resource is no statement. */
export function capabilitiesOf(resource: Node): Capability[] | undefined {
  if (!resource.is('Conformance') && !resource.is('CapabilityStatement')) return undefined;
  const found = resource.is('Conformance') ? readConformance(resource) : readCapabilityStatement(resource);
  // HL7's own definition of a type says no more than the type does.
  const types = new Set(found.flatMap(({ kind, name }) => (kind === 'resource' ? name.toLowerCase() : [])));
  const isBase = (url: string) => types.has(BASE_DEFINITION.exec(url)?.[1]!.toLowerCase() ?? '');
  return found.filter(({ kind, name }) => kind !== 'profile' || !isBase(name));
}
