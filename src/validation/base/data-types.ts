import { createHash } from 'node:crypto';
import { defineRules } from '../../fhir/issues/rule.js';
import { quote } from '../../fhir/issues/wording.js';
import type { Node } from '../../fhir/model/node.js';
import type { Check, ValidationContext } from '../context.js';
import { isAbsoluteUri } from '../references/resolver.js';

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

export function checkSystemIsAbsolute(system: Node, context: ValidationContext): boolean {
  if (!system.value || isAbsoluteUri(system.value)) return true;
  const message = `The system ${quote(system.value)} is not an absolute URI. Write a URL, or urn:oid: and an OID.`;
  context.report(identifierRules['system-url'], system, message);
  return false;
}

export const checkIdentifier: Check = (node, context) => {
  const system = node.get('system');
  if (!system || !checkSystemIsAbsolute(system, context) || system.value !== 'urn:ietf:rfc:3986') return;
  const value = node.text('value');
  if (value === undefined || isAbsoluteUri(value)) return;
  const message = `In the system urn:ietf:rfc:3986 a value is a full URI, which ${quote(value)} is not. For a UUID, put "urn:uuid:" in front.`;
  context.report(identifierRules['identifier-uri'], node, message);
};

export const attachmentRules = defineRules({
  'attachment-size': {
    severity: 'error',
    stage: 'base',
    code: 'value',
    summary: "An attachment's `size` is the number of bytes in its `data`.",
  },
  'attachment-hash': {
    severity: 'error',
    stage: 'base',
    code: 'value',
    summary: "An attachment's `hash` is the SHA-1 of its `data`, in base64.",
  },
});

export const checkAttachment: Check = (node, context) => {
  const data = node.text('data');
  const size = node.text('size');
  const hash = node.text('hash');
  if (data === undefined || (size === undefined && hash === undefined)) return;
  const bytes = Buffer.from(data, 'base64');
  if (size !== undefined && Number.isInteger(Number(size)) && Number(size) !== bytes.length) {
    const message = `The size is given as ${Number(size)}, but the data holds ${bytes.length} bytes once decoded.`;
    context.report(attachmentRules['attachment-size'], node, message);
  }
  if (hash === undefined) return;
  const actual = createHash('sha1').update(bytes).digest();
  if (!actual.equals(Buffer.from(hash, 'base64'))) {
    const message = `The hash is not that of the data. The SHA-1 of the decoded data is "${actual.toString('base64')}" in base64.`;
    context.report(attachmentRules['attachment-hash'], node, message);
  }
};
