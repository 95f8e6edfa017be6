import { AS_ABSENT, emptyReading } from '../../fhir/formats/faults.js';
import { jsonNumber } from '../../fhir/formats/json/writer.js';
import { defineRules } from '../../fhir/issues/rule.js';
import { quote } from '../../fhir/issues/wording.js';
import type { TypeDef } from '../../fhir/model/definitions.js';
import type { Node } from '../../fhir/model/node.js';
import type { Strictness } from '../../fhir/releases/release.js';
import type { Check, ValidationContext } from '../context.js';
import { isAbsoluteUri } from '../references/resolver.js';
import { DEVIANT, DEVIANT_OUTSIDE_MODIFIERS, isInModifier, type Mend } from '../tolerance.js';
import { urnOf } from './urns.js';

export const primitiveRules = defineRules({
  'value-format': {
    severity: 'error',
    stage: 'base',
    code: 'value',
    summary: 'A primitive value is not empty, and has the form of its type.',
    tolerant: {
      mended:
        'an empty value, white space around one, an id of the wrong form, and another spelling of the same boolean, number or time',
      deviant: true,
      except: 'a date, number or boolean that must be guessed, and a status or other modifier',
      misleads: mustBeGuessed,
    },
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
    tolerant: DEVIANT,
  },
  'urn-format': {
    severity: 'error',
    stage: 'base',
    code: 'value',
    summary: 'A `urn:uuid:` holds a UUID in lower case, and a `urn:oid:` holds an OID. A warning in DSTU1.',
    tolerant: {
      ...DEVIANT_OUTSIDE_MODIFIERS,
      mended: 'another spelling of a UUID or an OID, and any such URL of an entry',
    },
  },
});

/** Returns advice for an invalid value, and undefined for a valid one. */
type Problem = (value: string) => string | undefined;

const URI_TYPES = ['uri', 'url', 'canonical', 'oid', 'uuid'];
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

export const isValidId = (value: string): boolean => /^[A-Za-z0-9.-]{1,64}$/.test(value);

export const isValidUri = (value: string): boolean =>
  uri(value) === undefined && urnProblem(value) === undefined;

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
      return (value) => (isValidId(value) ? undefined : 'use at most 64 letters, digits, "-" and "."');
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

function urnProblem(value: string): string | undefined {
  if (value.startsWith('urn:uuid:') && !UUID.test(value))
    return `${quote(value)} does not hold a UUID. Write 8-4-4-4-12 hexadecimal digits in lower case.`;
  if (value.startsWith('urn:oid:') && !OID.test(value))
    return `${quote(value)} does not hold an OID. Write numbers with dots between them, starting with 0, 1 or 2.`;
  return undefined;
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
  const isUri = URI_TYPES.includes(type.name);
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
      } else if (isUri && value.charCodeAt(0) === 0x75) {
        const message = urnProblem(value);
        if (message !== undefined) context.report(primitiveRules['urn-format'], node, message);
      }
    }
  };
}

const ZONED_IN_ANY_WAY =
  /^([\d-]{10})[Tt ](\d\d:\d\d)(:\d\d(?:\.\d+)?)? ?(?:[Zz]|([+-])(\d\d|\d(?=:))(?::?(\d\d))?)(?:\[[\w/+-]+\])?$/;

/** The value in FHIR's spelling, if it is merely spelled in another way. */
function respelled(value: string, { name, json }: TypeDef): string {
  if (json === 'boolean') return value.toLowerCase();
  if (json === 'number') return jsonNumber(name === 'decimal' ? value : value.replace(/\.0$/, '')) ?? value;
  if (name === 'date') return value.replace(/T00:00:00(\.0+)?(Z|[+-]\d\d:\d\d)?$/, '');
  if (URI_TYPES.includes(name)) return urnOf(value) ?? value;
  if (name === 'time') return value.replace(/^\d\d:\d\d$/, '$&:00');
  if (name !== 'dateTime' && name !== 'instant') return value;
  const [, day, time, seconds = ':00', sign, hours = '', minutes = '00'] = ZONED_IN_ANY_WAY.exec(value) ?? [];
  return day
    ? `${day}T${time}${seconds}${sign ? `${sign}${hours.padStart(2, '0')}:${minutes}` : 'Z'}`
    : value;
}

/** An entry's URL and a resource's id are mended with their references, in ../references/. */
export function primitiveMend(type: TypeDef, strictness: Strictness): Mend {
  const problem = problemFor(type.name, strictness);
  return (node, { release, mended }) => {
    const { value, element } = node;
    if (value === undefined) return;
    const isEntryUrl =
      node.parent?.type.path === 'Bundle.entry' && element!.name === release.bundle.entryUrlElement;
    const trimmed = problem ? value.trim() : value;
    if (trimmed === '') {
      if (!emptyReading(element!, node.parent!)) return;
      mended(primitiveRules['value-format'], node, `This value is empty. ${AS_ABSENT}`);
      node.value = undefined;
    } else if (type.name === 'base64Binary') {
      const packed = strictness.allowsSpaceInBase64 ? value : value.replace(/[ \t\r\n]+/g, '');
      if (packed !== value)
        mended(base64Rules.base64, node, 'This base64 has white space in it, and is read without it.');
      node.value = packed || undefined;
    } else if (problem && !isEntryUrl) {
      const isValid = (text: string) =>
        !problem(text) && !(URI_TYPES.includes(type.name) && urnProblem(text));
      const meant = isValid(value) ? undefined : [trimmed, respelled(trimmed, type)].find(isValid);
      if (meant === undefined) return;
      const message = `${quote(value)} is not a valid ${type.name}. It is read as ${quote(meant)}.`;
      mended(primitiveRules[problem(value) ? 'value-format' : 'urn-format'], node, message);
      node.value = meant;
    }
  };
}

/** Whether a value that is not valid could only be used by guessing what it means. */
function mustBeGuessed(node: Node): boolean {
  const { value, type, element } = node;
  if (!value || isInModifier(node)) return true;
  // The mailbox sets this itself on all that it serves.
  if (element?.path === 'Meta.lastUpdated') return false;
  if (type.json === 'number') return !(type.name === 'decimal' ? /^-?\d+\.\d+$/ : /^-?\d+$/).test(value);
  if (type.name === 'instant') return dateProblem(value) !== undefined;
  return !['code', 'id', ...URI_TYPES].includes(type.name);
}

export const base64Rules = defineRules({
  base64: {
    severity: 'error',
    stage: 'base',
    code: 'value',
    summary:
      'Binary content is base64, padded to a multiple of four characters. R5 allows no white space in it.',
    tolerant: {
      mended: 'white space in it',
      deviant: true,
      except: 'anything but a signature, since a file may be cut short',
      misleads: (at) => at.parent?.type.name !== 'Signature',
    },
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
