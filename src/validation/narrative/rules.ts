import { defineRules, type Severity, type Tolerance } from '../../fhir/issues/rule.js';
import { DEVIANT } from '../tolerance.js';

const rule = (severity: Severity, code: string, summary: string, tolerant?: Tolerance) =>
  ({ severity, stage: 'base', code, summary, ...(tolerant && { tolerant }) }) as const;

export const narrativeRules = defineRules({
  'narrative-syntax': {
    ...rule(
      'error',
      'structure',
      'A narrative is one well-formed XML element, with no entities but those of XML, and no comment or instruction that HTML would end early.',
      { mended: 'HTML, plain text, and markup that is cut short' },
    ),
    locked: true,
  },
  'narrative-root': {
    ...rule('error', 'structure', "A narrative's outer element is a div.", { mended: 'it is put in a div' }),
    locked: true,
  },
  'narrative-namespace': rule('error', 'structure', "A narrative's elements are in the XHTML namespace.", {
    mended: 'they are put in it',
  }),
  'narrative-element': rule(
    'error',
    'invariant',
    'A narrative uses only the basic formatting elements of HTML 4 (txt-1).',
    { mended: 'a `span` or `div` with the same look takes its place, unless it is a drawing or a formula' },
  ),
  'narrative-attribute': rule(
    'error',
    'invariant',
    'A narrative uses only the basic attributes of those elements (txt-1).',
    { mended: 'the attribute is left out' },
  ),
  'narrative-attribute-dated': rule(
    'warning',
    'invariant',
    'A narrative avoids the attributes of layout that HTML 4 deprecates.',
  ),
  'narrative-nesting': rule(
    'error',
    'structure',
    'Lists, tables, paragraphs and text elements nest as XHTML allows.',
    { ...DEVIANT, mended: 'the list item, row, cell or table that is missing is added' },
  ),
  'narrative-empty': rule('error', 'invariant', 'A narrative has some text, or an image (txt-2).', {
    mended: 'it is left out',
  }),
  'narrative-active': rule(
    'error',
    'security',
    'A narrative has no scripts, forms, frames, objects or event attributes.',
    {
      mended:
        'scripts and event attributes are left out, but not fields, frames or objects, which show content',
    },
  ),
  'narrative-url': rule('error', 'value', 'Each hyperlink and image source is a valid URL.', {
    ...DEVIANT,
    mended: 'a character that needs percent-encoding, and an empty URL',
  }),
  'narrative-link-scheme': rule(
    'error',
    'value',
    'A hyperlink has a scheme that a reader can follow, which urn: and cid: are not.',
    DEVIANT,
  ),
  'narrative-link-unusual': rule(
    'information',
    'informational',
    'A hyperlink has a scheme that is widely supported.',
  ),
  'narrative-link-unresolved': rule(
    'error',
    'not-found',
    'A "#" link or image names an id or anchor in its resource or bundle. In a document, a dead hyperlink is only a warning.',
    DEVIANT,
  ),
  'narrative-id-repeated': rule(
    'warning',
    'duplicate',
    'No two elements of a narrative have the same id or anchor name.',
  ),
  'narrative-text-link': rule(
    'error',
    'not-found',
    'A textLink extension names an id in its narrative, and data that is there.',
    DEVIANT,
  ),
  'narrative-language-control': {
    ...rule(
      'error',
      'business-rule',
      'A narrative has the language sections that its profile asks for.',
      DEVIANT,
    ),
    stage: 'document',
  },
  'narrative-source-control': {
    ...rule(
      'error',
      'business-rule',
      'Each part of a narrative gives its source, where its profile asks for that.',
      DEVIANT,
    ),
    stage: 'document',
  },
  'narrative-language': rule(
    'warning',
    'business-rule',
    "A narrative that states its language states its resource's.",
  ),
});
