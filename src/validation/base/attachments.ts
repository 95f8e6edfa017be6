import { createHash } from 'node:crypto';
import { defineRules } from '../../fhir/issues/rule.js';
import type { Check } from '../context.js';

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

export const checkAttachment: Check = (node, run) => {
  const data = node.text('data');
  const size = node.text('size');
  const hash = node.text('hash');
  if (data === undefined || (size === undefined && hash === undefined)) return;
  const bytes = Buffer.from(data, 'base64');
  if (size !== undefined && Number.isInteger(Number(size)) && Number(size) !== bytes.length) {
    const message = `The size is given as ${Number(size)}, but the data holds ${bytes.length} bytes once decoded.`;
    run.report(attachmentRules['attachment-size'], node, message);
  }
  if (hash === undefined) return;
  const actual = createHash('sha1').update(bytes).digest();
  if (!actual.equals(Buffer.from(hash, 'base64'))) {
    const message = `The hash is not that of the data. The SHA-1 of the decoded data is "${actual.toString('base64')}" in base64.`;
    run.report(attachmentRules['attachment-hash'], node, message);
  }
};
