import { defineRules } from '../../fhir/issues/rule.js';
import { quote } from '../../fhir/issues/wording.js';
import type { TypeDef } from '../../fhir/model/definitions.js';
import type { Node } from '../../fhir/model/node.js';
import type { Strictness } from '../../fhir/releases/release.js';
import type { Check, ValidationContext } from '../context.js';
import { isAbsoluteUri } from '../references/resolver.js';

export const primitiveRules = defineRules({
  'value-format': {
    severity: 'error',
    stage: 'base',
    code: 'value',
    summary: 'A primitive value is not empty, and has the form of its type.',
  },
  'value-blank': {
    severity: 'warning',
    stage: 'base',
    code: 'value',
    summary: 'A string holds more than white space.',
  },
  'value-too-long': {
    severity: 'error',
    stage: 'base',
    code: 'too-long',
    summary: 'A string has at most 1,048,576 characters.',
  },
  'urn-format': {
    severity: 'error',
    stage: 'base',
    code: 'value',
    summary: 'A `urn:uuid:` holds a UUID in lower case, and a `urn:oid:` holds an OID. A warning in DSTU1.',
  },
});

/** Returns advice for an invalid value, and undefined for a valid one. */
type Problem = (value: string) => string | undefined;

const LONGEST_STRING = 1024 * 1024;
const UUID = /^urn:uuid:[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}(#|$)/;
const OID = /^urn:oid:[0-2](\.(0|[1-9][0-9]{0,63})){1,128}(\||$)/;
const SPACE = /[\t-\r ]/;
const STRAY_SPACE = /^ | $| {2}|[\t-\r]/;

const matching =
  (pattern: RegExp, advice: string): Problem =>
  (value) =>
    pattern.test(value) ? undefined : advice;

function integer(least: bigint, most: bigint): Problem {
  const form = least < 0n ? /^(0|[-+]?[1-9][0-9]{0,19})$/ : /^(0|\+?[1-9][0-9]{0,19})$/;
  return (value) =>
    form.test(value) && BigInt(value) >= least && BigInt(value) <= most
      ? undefined
      : `write a whole number from ${least} to ${most}, with no leading zero`;
}

const uri: Problem = (value) => {
  if (SPACE.test(value)) return 'a URI has no white space; write a space as %20';
  return value.startsWith('oid:') || value.startsWith('uuid:') ? 'put "urn:" in front of it' : undefined;
};

function problemFor(name: string, strictness: Strictness): Problem | undefined {
  switch (name) {
    case 'boolean':
      return (value) => (value === 'true' || value === 'false' ? undefined : 'write true or false');
    case 'integer':
      return integer(-(2n ** 31n), 2n ** 31n - 1n);
    case 'unsignedInt':
      return integer(0n, 2n ** 31n - 1n);
    case 'positiveInt':
      return integer(1n, 2n ** 31n - 1n);
    case 'integer64':
      return integer(-(2n ** 63n), 2n ** 63n - 1n);
    case 'decimal':
      return strictness.limitsDecimalDigits
        ? matching(
            /^-?(0|[1-9][0-9]{0,17})(\.[0-9]{1,17})?([eE][+-]?[0-9]{1,10})?$/,
            'write a number such as 1.50, with at most 18 digits before the point and 17 after it',
          )
        : matching(
            /^-?(0|[1-9][0-9]*)(\.[0-9]+)?([eE][+-]?[0-9]+)?$/,
            'write a number such as 1.50, with a point and no leading zero',
          );
    case 'date':
      return dateProblem;
    case 'dateTime':
      return (value) => dateTimeProblem(value, strictness.requiresTimeZone);
    case 'instant':
      return (value) => instantProblem(value, strictness.requiresTimeZone);
    case 'time':
      return timeProblem;
    case 'id':
      return matching(/^[A-Za-z0-9.-]{1,64}$/, 'use at most 64 letters, digits, "-" and "."');
    case 'code':
      return (value) =>
        STRAY_SPACE.test(value) ? 'a code has no white space but single spaces within it' : undefined;
    case 'uri':
    case 'url':
      return uri;
    case 'canonical':
      return (value) =>
        uri(value) ??
        (value.startsWith('#') || isAbsoluteUri(value)
          ? undefined
          : 'write an absolute URL, or "#id" for a contained resource');
    case 'oid':
      return (value) => (value.startsWith('urn:oid:') ? undefined : 'write urn:oid: and then the OID');
    case 'uuid':
      return (value) => (value.startsWith('urn:uuid:') ? undefined : 'write urn:uuid: and then the UUID');
    default:
      return undefined;
  }
}

function checkUrn(node: Node, value: string, context: ValidationContext): void {
  if (value.startsWith('urn:uuid:') && !UUID.test(value)) {
    const message = `${quote(value)} does not hold a UUID. Write 8-4-4-4-12 hexadecimal digits in lower case.`;
    context.report(primitiveRules['urn-format'], node, message);
  } else if (value.startsWith('urn:oid:') && !OID.test(value)) {
    const message = `${quote(value)} does not hold an OID. Write numbers with dots between them, starting with 0, 1 or 2.`;
    context.report(primitiveRules['urn-format'], node, message);
  }
}

function checkText(node: Node, value: string, context: ValidationContext): void {
  if (value.length > LONGEST_STRING) {
    const message = `This string has ${value.length} characters; the most is ${LONGEST_STRING}. Send long content as an attachment.`;
    context.report(primitiveRules['value-too-long'], node, message);
  } else if (value.charCodeAt(0) <= 32 && value.trim() === '') {
    const message = 'This string holds only white space. Fill it in or leave it out.';
    context.report(primitiveRules['value-blank'], node, message);
  }
}

export function primitiveCheck(type: TypeDef, strictness: Strictness): Check {
  const problem = problemFor(type.name, strictness);
  const isBase64 = type.name === 'base64Binary';
  const isUri = ['uri', 'url', 'canonical', 'oid', 'uuid'].includes(type.name);
  return (node, context) => {
    const { value } = node;
    if (value === undefined) return;
    if (value === '') {
      const message = 'A value cannot be empty. Fill it in or leave the element out.';
      context.report(primitiveRules['value-format'], node, message);
    } else if (isBase64) {
      checkBase64(node, value, context);
    } else if (!problem) {
      checkText(node, value, context);
    } else {
      const advice = problem(value);
      if (advice !== undefined) {
        const message = `${quote(value)} is not a valid ${type.name}: ${advice}.`;
        context.report(primitiveRules['value-format'], node, message);
      } else if (isUri && value.charCodeAt(0) === 0x75) checkUrn(node, value, context);
    }
  };
}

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

function checkBase64(node: Node, value: string, context: ValidationContext): void {
  const skipped = countOf(/[^A-Za-z0-9+/=]/g, value);
  const problem = problemOf(value, value.length - skipped);
  const foreign = context.release.strictness.allowsSpaceInBase64
    ? /[^A-Za-z0-9+/= \t\r\n]/
    : /[^A-Za-z0-9+/=]/;
  const stray = skipped === 0 ? null : foreign.exec(value);
  const cause = stray
    ? `${quote(stray[0])} at position ${stray.index + 1} is not a base64 character`
    : problem;
  if (cause === undefined) return;
  const tolerated = problem === undefined && node.parent?.type.name !== 'Attachment' && !/\s/.test(stray![0]);
  const message = `This is not valid base64: ${cause}.`;
  context.report(base64Rules[tolerated ? 'base64-stray' : 'base64'], node, message);
}

const DATE = /^(?!0000)\d{4}(-(0[1-9]|1[0-2])(-(0[1-9]|[12]\d|3[01]))?)?$/;
const TIME = String.raw`([01]\d|2[0-3]):[0-5]\d:([0-5]\d|60)(\.\d+)?`;
const ZONE = String.raw`(Z|[+-]((0\d|1[0-3]):[0-5]\d|14:00))`;
const DAY = String.raw`(?!0000)\d{4}-(0[1-9]|1[0-2])-(0[1-9]|[12]\d|3[01])`;
const ZONED = new RegExp(`^${DAY}T${TIME}${ZONE}$`);
const UNZONED = new RegExp(`^${DAY}T${TIME}$`);
const TIME_ALONE = new RegExp(`^${TIME}$`);

function calendarProblem(value: string): string | undefined {
  const day = value.length < 10 ? 0 : Number(value.slice(8, 10));
  if (day <= 28) return undefined;
  const year = Number(value.slice(0, 4));
  const leap = year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0);
  const days = [31, leap ? 29 : 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31][Number(value.slice(5, 7)) - 1]!;
  return day <= days ? undefined : `that month has ${days} days`;
}

function dateProblem(value: string): string | undefined {
  return DATE.test(value) ? calendarProblem(value) : 'write YYYY, YYYY-MM or YYYY-MM-DD';
}

function dateTimeProblem(value: string, zoneRequired: boolean): string | undefined {
  if ((value.length <= 10 ? DATE : ZONED).test(value)) return calendarProblem(value);
  if (!UNZONED.test(value)) return 'write YYYY, YYYY-MM, YYYY-MM-DD or YYYY-MM-DDThh:mm:ss+zz:zz';
  return zoneRequired ? 'a time needs its zone, such as Z or +01:00' : calendarProblem(value);
}

function instantProblem(value: string, zoneRequired: boolean): string | undefined {
  return ZONED.test(value) || (!zoneRequired && UNZONED.test(value))
    ? calendarProblem(value)
    : 'write YYYY-MM-DDThh:mm:ss and a zone, such as Z or +01:00';
}

function timeProblem(value: string): string | undefined {
  return TIME_ALONE.test(value) ? undefined : 'write hh:mm:ss, with no zone';
}
