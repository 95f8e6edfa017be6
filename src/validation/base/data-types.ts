import { createHash } from 'node:crypto';
import { defineRules, type Reporter, type Rule } from '../../fhir/issues/rule.js';
import { quote } from '../../fhir/issues/wording.js';
import type { Node } from '../../fhir/model/node.js';
import type { Check, ValidationContext } from '../context.js';
import { isAbsoluteUri } from '../references/resolver.js';
import { DEVIANT, DEVIANT_OUTSIDE_MODIFIERS, type Mend, type MendContext } from '../tolerance.js';
import { urnOf } from './urns.js';

export const identifierRules = defineRules({
  'system-url': {
    severity: 'error',
    stage: 'base',
    code: 'value',
    summary: 'The `system` of an identifier or a code is an absolute URI. A warning in DSTU1.',
    tolerant: { ...DEVIANT_OUTSIDE_MODIFIERS, mended: 'a bare UUID or OID' },
  },
  'identifier-uri': {
    severity: 'error',
    stage: 'base',
    code: 'value',
    summary:
      'An identifier in the system `urn:ietf:rfc:3986` has a full URI as its value. A warning in DSTU1.',
    tolerant: { ...DEVIANT, mended: 'a bare UUID or OID' },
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

function mendBareUrn(node: Node | undefined, rule: Rule, { mended }: MendContext): void {
  const urn = node?.value && !isAbsoluteUri(node.value) ? urnOf(node.value) : undefined;
  if (!node || urn === undefined) return;
  mended(rule, node, `${quote(node.value!)} is not an absolute URI. It is read as ${quote(urn)}.`);
  node.value = urn;
}

export const mendSystem: Mend = (node, context) =>
  mendBareUrn(node.get('system'), identifierRules['system-url'], context);

export const mendIdentifier: Mend = (node, context) => {
  if (node.text('system') === 'urn:ietf:rfc:3986')
    mendBareUrn(node.get('value'), identifierRules['identifier-uri'], context);
};

export const attachmentRules = defineRules({
  'attachment-size': {
    severity: 'error',
    stage: 'base',
    code: 'value',
    summary: "An attachment's `size` is the number of bytes in its `data`.",
    tolerant: { mended: 'the length of the base64 in its place' },
  },
  'attachment-hash': {
    severity: 'error',
    stage: 'base',
    code: 'value',
    summary: "An attachment's `hash` is the SHA-1 of its `data`, in base64.",
    tolerant: { mended: 'the right hash in hexadecimal' },
  },
});

const statesSizeOrHash = (attachment: Node) => attachment.get('size') ?? attachment.get('hash');

export function checkSizeAndHash(node: Node, bytes: Buffer, reporter: Reporter): void {
  const size = node.text('size');
  const hash = node.text('hash');
  if (size !== undefined && Number.isInteger(Number(size)) && Number(size) !== bytes.length) {
    const message = `The size is given as ${Number(size)}, but the data holds ${bytes.length} bytes once decoded.`;
    reporter.report(attachmentRules['attachment-size'], node, message);
  }
  if (hash === undefined) return;
  const actual = createHash('sha1').update(bytes).digest();
  if (!actual.equals(Buffer.from(hash, 'base64'))) {
    const message = `The hash is not that of the data. The SHA-1 of the decoded data is "${actual.toString('base64')}" in base64.`;
    reporter.report(attachmentRules['attachment-hash'], node, message);
  }
}

export const checkAttachment: Check = (node, context) => {
  const data = node.text('data');
  if (data !== undefined && statesSizeOrHash(node))
    checkSizeAndHash(node, Buffer.from(data, 'base64'), context);
};

export const mendAttachment: Mend = (node, context) => {
  const data = node.text('data');
  if (data !== undefined && statesSizeOrHash(node))
    mendSizeAndHash(node, Buffer.from(data, 'base64'), data, context);
};

/** Only a size or hash that shows the data to be whole is mended. Any other may mean that the data is not. */
export function mendSizeAndHash(
  node: Node,
  bytes: Buffer,
  base64: string | undefined,
  { mended }: Pick<MendContext, 'mended'>,
): void {
  const [size, hash] = [node.get('size'), node.get('hash')];
  if (base64 && size?.value === String(base64.length) && base64.length !== bytes.length) {
    mended(
      attachmentRules['attachment-size'],
      node,
      `The size is that of the base64. It is read as ${bytes.length}, that of the data.`,
    );
    size.value = String(bytes.length);
  }
  const actual = createHash('sha1').update(bytes).digest();
  const spellings = hash?.value ? [hash.value, Buffer.from(hash.value, 'base64').toString()] : [];
  if (spellings.some((text) => text.toLowerCase() === actual.toString('hex'))) {
    mended(
      attachmentRules['attachment-hash'],
      node,
      'The hash is right, but in hexadecimal. It is read as base64.',
    );
    hash!.value = actual.toString('base64');
  }
}
