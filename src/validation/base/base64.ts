import { quote } from '../../fhir/issues/quote.js';
import { defineRules } from '../../fhir/issues/rule.js';
import type { Node } from '../../fhir/model/node.js';
import type { ValidationContext } from '../context.js';

export const base64Rules = defineRules({
  base64: {
    severity: 'error',
    stage: 'base',
    code: 'value',
    summary:
      'Binary content is base64, padded to a multiple of four characters. R5 allows no white space in it.',
  },
  'base64-stray': {
    severity: 'warning',
    stage: 'base',
    code: 'value',
    summary:
      'Base64 outside an attachment has no foreign characters, even where what is left without them is whole, as a MIME decoder would read it.',
  },
});

function countOf(pattern: RegExp, text: string): number {
  let count = 0;
  while (pattern.test(text)) count++;
  return count;
}

function problemOf(value: string, length: number): string | undefined {
  const padding = value.indexOf('=');
  if (padding >= 0 && !/^=(\s*=)?\s*$/.test(value.slice(padding))) return '"=" may stand only at its end';
  return length > 0 && length % 4 === 0
    ? undefined
    : 'its length must be a multiple of 4; it may be cut short or lack its "=" padding';
}

export function checkBase64(node: Node, value: string, run: ValidationContext): void {
  const skipped = countOf(/[^A-Za-z0-9+/=]/g, value);
  const problem = problemOf(value, value.length - skipped);
  const foreign = run.knowledge.strictness.spaceInBase64 ? /[^A-Za-z0-9+/= \t\r\n]/ : /[^A-Za-z0-9+/=]/;
  const stray = skipped === 0 ? null : foreign.exec(value);
  const cause = stray
    ? `${quote(stray[0])} at position ${stray.index + 1} is not a base64 character`
    : problem;
  if (cause === undefined) return;
  const tolerated = problem === undefined && node.parent?.type.name !== 'Attachment' && !/\s/.test(stray![0]);
  run.report(base64Rules[tolerated ? 'base64-stray' : 'base64'], node, `This is not valid base64: ${cause}.`);
}
