import test from 'ava';
import { readInput, withNarrative, XHTML } from '../../support/formats.js';

const div = (inside) => `<div ${XHTML}>${inside}</div>`;
const narrativeHash = (inside) => readInput(withNarrative(div(inside))).hash();
const bundle = (resource, rest) => ({
  resourceType: 'Bundle',
  type: 'document',
  entry: [{ resource }],
  ...rest,
});
const patient = withNarrative(div('<p>Zoë <b>A</b></p>'), {
  id: 'p',
  name: [{ given: ['a', 'b'] }],
  deceasedBoolean: false,
});

test('the hash of a known document is fixed, because stores keep it', (t) => {
  t.is(readInput(bundle(patient)).hash(), 'cc4e778b0a94f2cacc074419ba77f1e9e30b9108cd66ea93ffd834eb7cf1a004');
});

test("format, layout, key order and the Bundle's own id and meta make no difference", (t) => {
  const input = readInput(bundle(patient));
  const xml = input.as('xml', { pretty: true });
  for (const other of [
    xml,
    xml.replaceAll('\n', '\r\n'),
    input.as('xml').replaceAll('><', '>\n  <'),
    xml.replace(/<(\/?)(?=\w)/g, '<$1f:').replaceAll('xmlns=', 'xmlns:f='),
    Buffer.from(`\ufeff${xml}`, 'utf16le'),
    bundle(Object.fromEntries(Object.entries(patient).reverse())),
    bundle(patient, { id: 'b', meta: { versionId: '2' } }),
  ]) {
    t.is(readInput(other).hash(), input.hash());
  }
});

test('each change of content makes another hash', (t) => {
  const observation = (value) => `{"resourceType":"Observation","valueQuantity":{"value":${value}}}`;
  const inputs = [
    ...[
      {},
      { id: 'q' },
      { meta: { versionId: '2' } },
      { name: [{ given: ['b', 'a'] }] },
      { name: [{ given: ['ab'] }] },
      { name: [{ given: ['a', 'b '] }] },
      { name: [{ given: ['a'] }, { given: ['b'] }] },
      { name: [{ given: ['a', 'b'], _given: [{ id: 'i' }, null] }] },
      { extension: [{ url: 'urn:x', valueCode: 'a' }] },
      { extension: [{ url: 'urn:x', valueString: 'a' }] },
      { resourceType: 'Person', deceasedBoolean: undefined },
      { deceasedBoolean: undefined },
    ].map((change) => bundle({ ...patient, ...change })),
    observation('1.5'),
    observation('1.50'),
  ];
  t.is(new Set(inputs.map((input) => readInput(input).hash())).size, inputs.length);
});

test('narrative is compared as XML', (t) => {
  for (const [one, other] of [
    ['<p id="a" class="b">x</p><br/>', "<p class='&#98;'\n id='a' >x</p><br></br>"],
    ['<p>a &lt; "é"</p>', '<p>a <![CDATA[<]]> &quot;<!-- c -->&#xe9;"</p>'],
    ['<p>a b <b>c</b></p>', '\n <p>\n  a\r\n  b\n  <b>c</b>\n </p>\n'],
    ['<pre>a\n b</pre>', '<pre>a\r\n b</pre>'],
  ]) {
    t.is(narrativeHash(one), narrativeHash(other), other);
  }
  const different = [
    '10',
    '1 0',
    '1<b>0</b>',
    '1 <b>0</b>',
    '<b>1</b>0',
    '<b>10</b>',
    '<i>10</i>',
    '<b id="a">10</b>',
    '<b id="b">10</b>',
    '1\u00a00',
    '<pre>1 0</pre>',
    '<pre>1  0</pre>',
    '1 & 0',
    '1 & 1',
  ];
  t.is(new Set(different.map(narrativeHash)).size, different.length);
});
