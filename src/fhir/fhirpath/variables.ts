import { type Compiled, constant, fromList, fromOne } from './compiled.js';
import { FhirPathError } from './error.js';
import { UCUM } from './ucum.js';

const CONSTANTS = new Map([
  ['ucum', UCUM],
  ['sct', 'http://snomed.info/sct'],
  ['loinc', 'http://loinc.org'],
  ['us-zip', '[0-9]{5}(-[0-9]{4}){0,1}'],
]);

export function constantNamed(name: string): string | undefined {
  if (name.startsWith('vs-')) return `http://hl7.org/fhir/ValueSet/${name.slice(3)}`;
  if (name.startsWith('ext-')) return `http://hl7.org/fhir/StructureDefinition/${name.slice(4)}`;
  return CONSTANTS.get(name);
}

export function compileVariable(name: string): Compiled {
  if (name === 'context') return fromOne((_, scope) => scope.context);
  if (name === 'resource') return fromOne((_, scope) => scope.context.resource);
  if (name === 'rootResource') return fromOne((_, scope) => scope.context.rootResource);
  const text = constantNamed(name);
  if (text !== undefined) return constant(text);
  return fromList((_, { variables, host }) => {
    const given = host.variables && Object.hasOwn(host.variables, name) ? host.variables[name] : undefined;
    const items = variables?.get(name) ?? given;
    if (!items) throw new FhirPathError(`%${name} is not defined`);
    return items;
  });
}
