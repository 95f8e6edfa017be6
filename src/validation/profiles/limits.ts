import { UNIT_MS } from '../../fhir/fhirpath/calendar.js';
import { javaRegex } from '../../fhir/fhirpath/regex.js';
import { compareTemporal } from '../../fhir/fhirpath/temporal.js';
import { compareQuantities, UCUM } from '../../fhir/fhirpath/ucum.js';
import { quote } from '../../fhir/issues/wording.js';
import type { Node } from '../../fhir/model/node.js';
import type { Check } from '../context.js';
import { profileRules } from './rules.js';
import { extensionValues, type ProfileElement, sourceOf, typedValue, type TypedValue } from './tree.js';

/** Says how a node is beyond a limit, if it is. */
type Limit = (node: Node) => string | undefined;

function rangeCheck(limit: TypedValue, side: -1 | 1, element: ProfileElement): Check {
  return (node, context) => {
    const order = compareWithLimit(node, limit, side);
    if (order === undefined || (typeof order === 'number' && !(order * side > 0))) return;
    const bound = `${side < 0 ? 'minimum' : 'maximum'}, ${describeLimit(limit, node, side)} (${sourceOf(element)})`;
    if (order === 'unknown') {
      const message = `This quantity was not compared with the ${bound}. Give it that unit's system and code, or one of UCUM's.`;
      context.reportUnchecked(profileRules['profile-not-checked'], node, message, message);
    } else {
      const fault =
        order === 'incomparable'
          ? "This quantity's unit cannot be compared with that of"
          : `This value is ${side < 0 ? 'below' : 'above'}`;
      context.report(profileRules['profile-limit'], node, `${fault} the ${bound}.`);
    }
  };
}

function lengthLimit(least: number, most: number): Limit {
  return ({ value }) => {
    if (value === undefined) return undefined;
    // Lengths are in characters, of which there are at least half as many as there are UTF-16 units.
    const length =
      value.length > 2 * Math.max(least, most === Infinity ? 0 : most) ? value.length : [...value].length;
    if (length > most) return `This value has ${length} characters, but may have at most ${most}`;
    return length < least ? `This value has ${length} characters, but needs at least ${least}` : undefined;
  };
}

function decimalPlacesLimit(most: number): Limit {
  return (node) => {
    const places = /\.(\d+)/.exec(node.value ?? node.text('value') ?? '')?.[1]!.length ?? 0;
    return places > most
      ? `This value has ${places} decimal places, but may have at most ${most}`
      : undefined;
  };
}

function sizeLimit(most: number): Limit {
  return (node) => {
    const data = node.value ?? node.text('data');
    const size = data === undefined ? Number(node.text('size') ?? 0) : Buffer.from(data, 'base64').length;
    return size > most ? `This content has ${size} bytes, but may have at most ${most}` : undefined;
  };
}

function mediaTypeLimit(allowed: readonly unknown[]): Limit {
  return (node) => {
    const type = node.text('contentType');
    const isAllowed =
      type === undefined || allowed.includes(type) || allowed.includes(type.split(';')[0]!.trim());
    return isAllowed ? undefined : `The media type ${quote(type)} is not one of ${allowed.join(', ')}`;
  };
}

function regexCheck(source: string, element: ProfileElement): Check {
  try {
    const pattern = javaRegex(source, 'whole');
    return limitCheck(
      ({ value }) =>
        value === undefined || pattern.test(value) ? undefined : `${quote(value)} does not match ${source}`,
      element,
    );
  } catch {
    const message = `The regular expression of ${sourceOf(element)} cannot be read, so it was not checked.`;
    return (node, context) =>
      context.reportUnchecked(profileRules['profile-not-checked'], node, message, message);
  }
}

function limitCheck(limit: Limit, element: ProfileElement): Check {
  return (node, context) => {
    const fault = limit(node);
    if (fault !== undefined)
      context.report(profileRules['profile-limit'], node, `${fault} (${sourceOf(element)}).`);
  };
}

/** R4 profiles state R5's properties of an element as cross-version extensions. */
function backported({ extensions }: ProfileElement, name: string): unknown[] {
  const url = `http://hl7.org/fhir/5.0/StructureDefinition/extension-ElementDefinition.${name}`;
  return extensions
    .filter((extension) => extension.url === url)
    .map((extension) => typedValue(extension, 'value')?.value);
}

function presenceCheck(element: ProfileElement): Check | undefined {
  const mustHaveValue = element.mustHaveValue ?? backported(element, 'mustHaveValue').includes(true);
  const alternatives = element.valueAlternatives ?? backported(element, 'valueAlternatives').map(String);
  if (!mustHaveValue && alternatives.length === 0) return undefined;
  const urls = mustHaveValue ? [] : alternatives.map((canonical) => canonical.replace(/\|.*/, ''));
  const message = `${sourceOf(element)} needs a value${mustHaveValue ? '; an extension cannot stand for it' : `, or one of these extensions: ${urls.join(', ')}`}.`;
  return (node, context) => {
    if (node.type.kind !== 'primitive' || node.value !== undefined) return;
    if (node.all('extension').some((extension) => urls.includes(extension.text('url') ?? ''))) return;
    context.report(profileRules['profile-value-required'], node, message);
  };
}

export function limitChecks(element: ProfileElement): (Check | undefined)[] {
  const { minValue, maxValue, maxLength, extensions } = element;
  const numbers = (name: string) => extensionValues(extensions, name).map(Number);
  const mediaTypes = extensionValues(extensions, 'mimeType');
  const limits = [
    maxLength === undefined ? undefined : lengthLimit(0, maxLength),
    ...numbers('minLength').map((least) => lengthLimit(least, Infinity)),
    ...numbers('maxDecimalPlaces').map(decimalPlacesLimit),
    ...numbers('maxSize').map(sizeLimit),
    mediaTypes.length > 0 ? mediaTypeLimit(mediaTypes) : undefined,
  ];
  const patterns = new Set([
    ...extensionValues(extensions, 'regex'),
    ...extensionValues(extensions, 'elementdefinition-regex'),
  ]);
  return [
    minValue && rangeCheck(minValue, -1, element),
    maxValue && rangeCheck(maxValue, 1, element),
    ...limits.map((limit) => limit && limitCheck(limit, element)),
    ...[...patterns].map((pattern) => regexCheck(String(pattern), element)),
    presenceCheck(element),
  ];
}

interface Quantity {
  value?: number | string;
  system?: string;
  code?: string;
  unit?: string;
}

/** A duration as a limit on a date counts from now: back for a minimum, forward for a maximum. */
function momentFromNow({ value, code = '' }: Quantity, sign: number): string | undefined {
  const amount = sign * Number(value);
  const moment = new Date();
  if (code === 'a' || code === 'mo')
    moment.setUTCMonth(moment.getUTCMonth() + Math.round(amount * (code === 'a' ? 12 : 1)));
  else moment.setTime(moment.getTime() + amount * (UNIT_MS[code] ?? NaN));
  return Number.isNaN(moment.getTime()) ? undefined : moment.toISOString();
}

/** `incomparable`: UCUM units of different kinds. `unknown`: units that we cannot convert between. */
type Comparison = number | 'incomparable' | 'unknown' | undefined;

function compareQuantity(node: Node, limit: Quantity): Comparison {
  const [value, system, code] = [node.text('value'), node.text('system'), node.text('code')];
  if (value === undefined || limit.value === undefined) return undefined;
  if (code === limit.code && system === limit.system) return Number(value) - Number(limit.value);
  if (code === undefined || typeof limit.code !== 'string' || system !== UCUM || limit.system !== UCUM)
    return 'unknown';
  return (
    compareQuantities({ value: Number(value), code }, { value: Number(limit.value), code: limit.code }) ??
    'incomparable'
  );
}

/** Negative if the node is below the limit, positive if above; undefined if the limit does not bear on it. */
function compareWithLimit(node: Node, { value: limit }: TypedValue, side: -1 | 1): Comparison {
  const isQuantity = typeof limit === 'object' && limit !== null;
  if (node.is('Quantity')) {
    return isQuantity ? compareQuantity(node, limit) : Number(node.text('value')) - Number(limit);
  }
  const { value, type } = node;
  if (value === undefined) return undefined;
  if (type.json === 'number' || type.name === 'integer64')
    return isQuantity ? undefined : Number(value) - Number(limit);
  if (!/^(date|time|instant)/.test(type.name)) return undefined;
  const bound = isQuantity ? momentFromNow(limit, side) : typeof limit === 'string' ? limit : undefined;
  return bound === undefined ? undefined : compareTemporal(value, bound);
}

function describeLimit({ value: limit }: TypedValue, node: Node, side: -1 | 1): string {
  if (typeof limit !== 'object' || limit === null) return String(limit);
  const { value, code, unit } = limit as Quantity;
  const amount = `${value} ${code ?? unit ?? ''}`.trim();
  return node.type.kind === 'primitive' ? `${amount} ${side < 0 ? 'before' : 'after'} now` : amount;
}
