import { trimSpace } from '../xml/characters.js';

const JSON_NUMBER = /^-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?$/;
const XML_NUMBER = /^(?:\+|(-))?(\d*)(?:\.(\d*))?([eE][+-]?\d+)?$/;

/**
 * A number as JSON can write it, with its precision kept; undefined if it is no number. XML also
 * has `+1`, `01`, `.5` and `1.`, which lose nothing in this form.
 */
export function jsonNumber(value: string): string | undefined {
  if (JSON_NUMBER.test(value)) return value;
  const [, sign = '', whole, fraction, exponent = ''] = XML_NUMBER.exec(trimSpace(value)) ?? [];
  if (!whole && !fraction) return undefined;
  return `${sign}${whole?.replace(/^0+/, '') || '0'}${fraction ? `.${fraction}` : ''}${exponent}`;
}
