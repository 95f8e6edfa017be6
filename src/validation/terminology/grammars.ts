import { ucumProblem } from '../../fhir/fhirpath/ucum.js';

export const UCUM = 'http://unitsofmeasure.org';

// RFC 6838, section 4.2, with parameters. FHIR's own have unquoted URLs as their values.
const NAME = '[A-Za-z0-9][A-Za-z0-9!#$&^_.+-]{0,126}';
const MEDIA_TYPE = new RegExp(`^${NAME}/${NAME}( ?; ?${NAME}=[^;]{1,1024}){0,16};?$`);

// RFC 5646, section 2.1. No language subtag longer than three letters has been registered.
const LANGUAGE = new RegExp(
  '^([a-z]{2,3}(-[a-z]{3}){0,3}(-[a-z]{4})?(-([a-z]{2}|\\d{3}))?(-([a-z\\d]{5,8}|\\d[a-z\\d]{3})){0,8}' +
    '(-[a-wyz\\d](-[a-z\\d]{2,8}){1,16}){0,8}(-x(-[a-z\\d]{1,8}){1,16})?|[xi](-[a-z\\d]{1,8}){1,16})$',
  'i',
);

/** Code systems that have a grammar in place of a list. Each says what is wrong with a code, if anything. */
export const GRAMMARS: ReadonlyMap<string, (code: string) => string | undefined> = new Map([
  [UCUM, ucumProblem],
  [
    'urn:ietf:bcp:13',
    (code) =>
      MEDIA_TYPE.test(code) ? undefined : 'a media type has the form type/subtype, such as application/pdf',
  ],
  [
    'urn:ietf:bcp:47',
    (code) => (LANGUAGE.test(code) ? undefined : 'a language tag has a form such as en or de-CH'),
  ],
]);
