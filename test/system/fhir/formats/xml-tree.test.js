import test from 'ava';
import fc from 'fast-check';
import { parseXmlDocument } from 'slimdom';
import { c14n, parseXml } from '../../../../dist/document/signature/canonical/dom.js';
import { canonicalXml } from '../../../../dist/document/signature/canonical/xml.js';
import { UnreadableError } from '../../../../dist/fhir/formats/faults.js';
import { DEFAULT_READ_LIMITS } from '../../../../dist/fhir/formats/limits.js';
import { visitElements } from '../../../../dist/fhir/formats/xml/elements.js';
import { FHIR, patientXml, readInput, withNarrative, XHTML } from '../../../support/formats.js';
import { FEED } from '../../../support/signed.js';

/** What the reader is given: each element's names, attributes, text and children. Undefined for a refusal. */
function ours(xml) {
  const into = (siblings) => (element) => {
    const { name, namespace, attributes, text } = element;
    const children = [];
    siblings.push({ name, namespace, attributes: Object.fromEntries(attributes), text, children });
    return into(children);
  };
  const roots = [];
  try {
    visitElements(xml, DEFAULT_READ_LIMITS, into(roots));
  } catch (error) {
    if (!(error instanceof UnreadableError)) throw error;
  }
  return roots[0];
}

/** The same from a DOM. */
function treeOf(element) {
  const nodes = Array.from(element.childNodes);
  const text = nodes.map(({ nodeType, data }) => (nodeType === 3 || nodeType === 4 ? data : '')).join('');
  const attributes = Array.from(element.attributes).filter(({ name }) => !/^xmlns(:|$)/.test(name));
  const children = nodes.filter(({ nodeType }) => nodeType === 1).map(treeOf);
  return {
    name: element.localName,
    namespace: element.namespaceURI ?? '',
    attributes: Object.fromEntries(attributes.map(({ name, value }) => [name, value])),
    text: /[^ \t\r\n]/.test(text) ? text : undefined,
    children,
  };
}

function theirs(xml) {
  try {
    return treeOf(parseXmlDocument(xml).documentElement);
  } catch {
    return undefined;
  }
}

/** The reader passes over white space that stands before a child, where no value is. */
const withoutLayout = ({ text, children, ...rest }) => ({
  ...rest,
  text: children.length > 0 ? text?.replace(/^[ \t\r\n]+/, '') : text,
  children: children.map(withoutLayout),
});

test('each character is part of a name, white space or a fault, as another parser has it', (t) => {
  const astral = Array.from({ length: 0x400 }, (_, at) => [
    0x10000 + at * 0x400,
    0x103ff + at * 0x400,
  ]).flat();
  const differing = [...Array(0x10000).keys(), ...astral].filter((code) => {
    const c = String.fromCodePoint(code);
    // One document with the character inside names, and one with it first.
    return [`<a${c} value="939" x${c}value="139"/>`, `<${c}a ${c}value="139"/>`].some(
      (xml) => JSON.stringify(ours(xml)) !== JSON.stringify(theirs(xml)),
    );
  });
  t.deepEqual(differing, []);
});

// XML 1.0, section 2.3.
const NAME_START = [[0x41, 0x5a], [0x5f, 0x5f], [0x61, 0x7a], [0xc0, 0xd6], [0xd8, 0xf6], [0xf8, 0x2ff], [0x370, 0x37d], [0x37f, 0x1fff], [0x200c, 0x200d], [0x2070, 0x218f], [0x2c00, 0x2fef], [0x3001, 0xd7ff], [0xf900, 0xfdcf], [0xfdf0, 0xfffd], [0x10000, 0xeffff]]; // prettier-ignore
const NAME_REST = [[0x2d, 0x2e], [0x30, 0x39], [0xb7, 0xb7], [0x300, 0x36f], [0x203f, 0x2040]]; // prettier-ignore
const FALSE_SPACES = [...'\ufeff\u1680\u00a0\u2028\u0085'];

const within = (ranges) =>
  fc.oneof(...ranges.map(([min, max]) => fc.integer({ min, max }))).map((code) => String.fromCodePoint(code));
const joined = (part, maxLength) => fc.array(part, { maxLength }).map((parts) => parts.join(''));
const awkward = fc.constantFrom('\ufeff', '\u1680', 'value', '__proto__', 'constructor');
const local = fc
  .tuple(
    fc.oneof(within(NAME_START), awkward),
    joined(fc.oneof(within([...NAME_START, ...NAME_REST]), awkward), 2),
  )
  .map((parts) => parts.join(''));
const name = fc.tuple(fc.constantFrom('', '', 'p:', 'p\ufeffq:'), local).map((parts) => parts.join(''));
const space = fc.constantFrom(' ', '\t', '\r\n', '\r', ' \n ');
const characters = joined(
  fc.oneof(
    space,
    fc.constantFrom(...FALSE_SPACES, ...'a>=/😀', '&amp;lt;', '&#13;', '&#x00D;', '&#9;', '&quot;'),
  ),
  4,
);
const attributes = fc
  .tuple(
    fc.uniqueArray(fc.tuple(name, space, characters, fc.constantFrom('"', "'")), {
      maxLength: 3,
      selector: ([key]) => key,
    }),
    fc.subarray([' xmlns=""', ' xmlns:p="urn:other"']),
  )
  .map(
    ([own, declared]) =>
      own.map(([key, gap, value, mark]) => `${gap}${key}${gap}=${mark}${value}${mark}`).join('') +
      declared.join(''),
  );
const aside = fc.oneof(
  characters.map((text) => `<!--${text}<a>-->`),
  characters.map((text) => `<?p ${text}?>`),
);
const { element } = fc.letrec((tie) => ({
  content: fc.oneof(
    { maxDepth: 3 },
    characters,
    aside,
    characters.map((text) => `<![CDATA[${text}]]>`),
    tie('element'),
  ),
  element: fc
    .tuple(name, attributes, joined(tie('content'), 4))
    .map(([tag, own, content]) => (content ? `<${tag}${own}>${content}</${tag}\n>` : `<${tag}${own}/>`)),
}));
const PREFIXES = 'xmlns:p="urn:p" xmlns:p\ufeffq="urn:q"';
const document = fc
  .tuple(aside, element)
  .map(([before, inner]) => `${before}<r xmlns="urn:r" ${PREFIXES}>${inner}</r>`);

test('the tree that is read, and the one that is verified, are those of another parser', (t) => {
  const property = fc.property(document, (xml) => {
    const expected = theirs(xml);
    const dom = parseXml(xml);
    t.deepEqual(withoutLayout(ours(xml)), withoutLayout(expected));
    t.deepEqual(treeOf(dom), expected);
    for (const form of [c14n(dom), c14n(dom, { exclusive: true }), canonicalXml(xml, false).toString()])
      t.deepEqual(theirs(form), expected);
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});

test('a narrative says what its place in the document says', (t) => {
  // A narrative keeps this one spelling of a return as a raw return, for the sake of JSON.
  const inner = element.filter((xml) => !/[pq]:|&#x00D;/.test(xml));
  const property = fc.property(inner, (content) => {
    const xml = patientXml(`<text><div ${XHTML}>${content}</div></text>`);
    t.deepEqual(theirs(readInput(xml).root.get('text').text('div')), theirs(xml).children[0].children[0]);
  });
  fc.assert(property, { seed: 1, numRuns: 100 });

  const div = `<div ${XHTML}><![CDATA[&#x00D;]]></div>`;
  t.is(
    readInput(readInput(withNarrative(div)).as('xml'))
      .root.get('text')
      .text('div'),
    div,
  );
});

test('what only JavaScript calls white space is not passed over', (t) => {
  for (const c of FALSE_SPACES) {
    t.deepEqual(readInput(`<?xml version="1.0"${c}?>${patientXml('')}`).found(), ['xml-syntax Resource']);
    t.deepEqual(readInput(patientXml(c)).found(), ['xml-text Patient']);
    t.true(
      readInput(FEED.replace('<id>', `<id> ${c}`))
        .root.text('id')
        .startsWith(c),
    );
  }
});

test('a comment or an instruction cannot pass for the root element', (t) => {
  for (const before of ['<?p > <feed ?>', '<!--> <feed -->'])
    t.like(readInput(`${before}<Bundle ${FHIR}/>`), { release: { name: 'r4' }, issues: [] });
});
