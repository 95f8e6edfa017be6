import test from 'ava';
import { FHIR, readInput, XHTML } from '../../../support/formats.js';

const dstu1 = (input) => readInput(input, { release: 'dstu1' });
const feed = (children, attributes = '') =>
  `<feed xmlns="http://www.w3.org/2005/Atom"${attributes}>${children}</feed>`;
const SIGNATURE =
  '<Signature xmlns="http://www.w3.org/2000/09/xmldsig#">\n<SignatureValue>AA==</SignatureValue></Signature>';

const FEED = {
  resourceType: 'Bundle',
  title: 'Tea & <biscuits>',
  id: 'urn:uuid:1',
  link: [{ rel: 'self', href: 'http://example.org/?a=1&b=2' }],
  category: [{ scheme: 'urn:s', term: 'urn:t', label: 'L' }],
  author: [{ name: 'Test Author', uri: 'urn:a' }],
  totalResults: 4,
  signature: SIGNATURE,
  entry: [
    {
      id: 'cid:1',
      content: { resourceType: 'Binary', contentType: 'text/css', content: 'QUJD' },
      summary: `<div ${XHTML}>S</div>`,
    },
    { id: 'cid:2', deleted: '2014-01-01T00:00:00Z', link: [{ rel: 'self', href: 'cid:2' }] },
    { id: 'cid:3', content: { resourceType: 'Bundle', title: 'Inner' } },
    {
      id: 'cid:4',
      content: {
        resourceType: 'CarePlan',
        extension: [{ url: 'urn:x', valueResource: { reference: '#p' } }],
        contained: [{ resourceType: 'Patient', id: 'p' }],
        activity: [{ goal: ['g1'] }],
      },
    },
  ],
};

test('a bundle is an Atom feed in XML, and comes back whole', (t) => {
  const xml = dstu1(FEED).as('xml');
  for (const part of [
    '<feed xmlns="http://www.w3.org/2005/Atom"><title>Tea &amp; &lt;biscuits&gt;</title>',
    '>4</os:totalResults>',
    `<content type="text/xml"><Binary ${FHIR} contentType="text/css">QUJD</Binary></content>`,
    'ref="cid:2" when="2014-01-01T00:00:00Z">',
    '<contained><Patient id="p"/></contained><activity><goal>g1</goal></activity>',
    `${SIGNATURE}</feed>`,
  ]) {
    t.true(xml.includes(part), part);
  }
  const back = dstu1(dstu1(FEED).as('xml', { pretty: true }));
  t.deepEqual(back.issues, []);
  t.deepEqual(JSON.parse(back.as('json')), FEED);
  t.is(back.hash(), dstu1(FEED).hash());
  t.not(back.hash(), dstu1({ ...FEED, id: 'urn:uuid:2' }).hash());
});

test('early JSON reads as the standard form', (t) => {
  const content = { resourceType: 'Patient', _id: 'p', text: { div: '<div>a&nbsp;&amp;&LT;b</div>' } };
  const early = readInput({ feed: { totalResults: '1', entry: [{ content }] } });
  t.deepEqual(early.issues, []);
  t.deepEqual(JSON.parse(early.as('json')), {
    resourceType: 'Bundle',
    totalResults: 1,
    entry: [
      {
        content: { resourceType: 'Patient', id: 'p', text: { div: `<div ${XHTML}>a\u00a0&amp;&lt;b</div>` } },
      },
    ],
  });
  t.like(dstu1({ ...content, id: 'q' }).issues, [{ rule: 'json-duplicate-key' }]);
});

test('a signature takes along the prefix that the feed declares for it', (t) => {
  const declaration = ' xmlns:ds="http://www.w3.org/2000/09/xmldsig#"';
  const { root } = dstu1(feed('<ds:Signature><ds:KeyInfo/></ds:Signature>', declaration));
  t.is(root.text('signature'), `<ds:Signature${declaration}><ds:KeyInfo/></ds:Signature>`);
});

test('Atom has no order, and its text may be in pieces', (t) => {
  const { root, issues } = dstu1(
    feed('<entry><id> a </id></entry><title>x<!-- y --> <![CDATA[<z>]]></title><entry><id>b</id></entry>'),
  );
  t.deepEqual(issues, []);
  t.is(root.text('title'), 'x <z>');
  t.deepEqual(
    root.all('entry').map((entry) => entry.text('id')),
    ['a', 'b'],
  );
});

for (const [children, found] of [
  ['<generator>G</generator><x:y xmlns:x="urn:x"/>', 'atom-foreign Bundle'],
  ['<titel>T</titel>', 'element-unknown Bundle'],
  ['<signature>T</signature>', 'element-unknown Bundle'],
  ['<title>a<b>c</b></title>', 'element-unknown Bundle.title'],
  ['<category trem="a"/>', 'xml-attribute Bundle.category[0]'],
  ['<entry>x</entry>', 'xml-text Bundle.entry[0]'],
  [`<entry ${FHIR}/>`, 'xml-namespace Bundle.entry'],
  ['<entry><content><Patient/></content></entry>', 'xml-namespace Bundle.entry[0].content'],
  [`<entry><content><Bundle ${FHIR}/></content></entry>`, 'resource-type Bundle.entry[0].content'],
]) {
  test(`reports ${children}`, (t) => {
    t.deepEqual(dstu1(feed(children)).found(), [found]);
  });
}
