import { quote } from '../../fhir/issues/quote.js';
import { defineRules } from '../../fhir/issues/rule.js';
import type { Node } from '../../fhir/model/node.js';
import type { Check, ValidationContext } from '../context.js';
import { isAbsoluteUri } from './primitives.js';

export const identifierRules = defineRules({
  'system-url': {
    severity: 'error',
    stage: 'base',
    code: 'value',
    summary: 'The `system` of an identifier or a code is an absolute URI. A warning in DSTU1.',
  },
  'identifier-uri': {
    severity: 'error',
    stage: 'base',
    code: 'value',
    summary:
      'An identifier in the system `urn:ietf:rfc:3986` has a full URI as its value. A warning in DSTU1.',
  },
});

export function checkSystemIsAbsolute(system: Node, run: ValidationContext): boolean {
  if (!system.value || isAbsoluteUri(system.value)) return true;
  const message = `The system ${quote(system.value)} is not an absolute URI. Write a URL, or urn:oid: and an OID.`;
  run.report(identifierRules['system-url'], system, message);
  return false;
}

export const checkIdentifier: Check = (node, run) => {
  const system = node.get('system');
  if (!system || !checkSystemIsAbsolute(system, run) || system.value !== 'urn:ietf:rfc:3986') return;
  const value = node.text('value');
  if (value === undefined || isAbsoluteUri(value)) return;
  const message = `In the system urn:ietf:rfc:3986 a value is a full URI, which ${quote(value)} is not. For a UUID, put "urn:uuid:" in front.`;
  run.report(identifierRules['identifier-uri'], node, message);
};
