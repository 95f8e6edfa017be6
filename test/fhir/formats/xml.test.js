import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import test from 'ava';
import fc from 'fast-check';
import { parseXmlDocument } from 'slimdom';
import { FHIR, patientXml, readInput, withNarrative, XHTML } from '../../support/formats.js';

const narrative = (div) => `<text><status value="generated"/>${div}</text>`;

test('prefixes, comments, instructions, quotes and line ends change nothing', (t) => {
  const plain = readInput(
    patientXml(`${narrative(`<div ${XHTML}><p class='a'>x\ny</p><br/></div>`)}<active value="true"/>`),
  );
  const dressed = readInput(
    `<?xml version='1.0'?>\r\n<?xml-stylesheet href="it's"?><!-- a -->
    <f:Patient xmlns:f="http://hl7.org/fhir" xmlns:h="http://www.w3.org/1999/xhtml"><f:text><?note?>
    <f:status\r\n\tvalue = 'generated' ></f:status ><h:div><h:p class='a'>x\r\ny</h:p><h:br/></h:div></f:text>
    <!-- <f:active/> --><active ${FHIR} value="&#116;rue"/></f:Patient><!-- z -->\r\n`,
  );
  t.deepEqual(dressed.issues, []);
  t.is(dressed.as('json'), plain.as('json'));
});

test('a narrative is kept as sent, with the namespaces that it inherits', (t) => {
  const div = `<div ${XHTML}>a &amp; &#160;<!-- </div> --><![CDATA[</div>]]><div o:a='1' />\n</div>`;
  const { root } = readInput(`<Patient ${FHIR} xmlns:o="urn:o">${narrative(div)}</Patient>`);
  t.is(root.get('text').text('div'), div.replace('<div', '<div xmlns:o="urn:o"'));
});

test('a value is unescaped once, and a literal line end in it is a space', (t) => {
  for (const padding of ['', 'x'.repeat(5000)]) {
    const { root } = readInput(
      patientXml(`<name><text value=" &amp;lt;&#10;&#x1F600;\r\n\t>${padding}"/></name>`),
    );
    t.is(root.get('name').text('text'), ` &lt;\n😀  >${padding}`);
  }
});

for (const [children, found, message] of [
  ['<gendre value="male"/>', 'element-unknown Patient', /Did you mean "gender"/],
  ['<__proto__><a/></__proto__>', 'element-unknown Patient', /"__proto__"/],
  ['<toString/>', 'element-unknown Patient', /"toString"/],
  ['<active><value value="true"/></active>', 'element-unknown Patient.active', /is an attribute/],
  ['<extension><url value="urn:x"/></extension>', 'element-unknown Patient.extension[0]', /is an attribute/],
  ['<contained><Basic/><Basic/></contained>', 'element-unknown Patient.contained[0]', /one resource/],
  ['<contained/>', 'resource-type Patient.contained[0]', /no resource/],
  ['<contained><Patent/></contained>', 'resource-type Patient.contained[0]', /Did you mean "Patient"/],
  ['<active value="true" __proto__="x"/>', 'xml-attribute Patient.active', /"__proto__"/],
  ['<name value="x"/>', 'xml-attribute Patient.name[0]', /child elements/],
  ['<name use="old"/>', 'xml-attribute Patient.name[0]', /<use value=/],
  ['<name xmlns:s="urn:s" s:schemaLocation="x"/>', 'xml-schema-location Patient.name[0]', /Remove/],
  ['<active>true</active>', 'xml-text Patient.active', /<active value=/],
  ['<active value="true"/><![CDATA[x]]>', 'xml-text Patient', /"x"/],
  ['<gender value="male"/><active value="true"/>', 'xml-order Patient.active', /before <gender>/],
  ['<name/><gender value="male"/><name/>', 'xml-order Patient.name', /before <gender>/],
  ['<name xmlns="urn:x"><text value="x"/></name>', 'xml-namespace Patient.name', /"urn:x"/],
  ['<deceasedBoolean value="true"/><deceasedDateTime value="2020"/>', 'choice-repeated Patient', /Keep one/],
  ['<name></nmae>', 'xml-syntax Resource', /"<\/name>" should be/],
  ['<id value="a" value="b"/>', 'xml-syntax Resource', /twice/],
  ['<id xmlns:a="urn:x" xmlns:b="urn:x" a:x="" b:x=""/>', 'xml-syntax Resource', /twice/],
  ['<id value=a/>', 'xml-syntax Resource', /straight quotes/],
  ['<id value="a<b"/>', 'xml-syntax Resource', /&lt;/],
  ['<id value="a&b"/>', 'xml-syntax Resource', /&amp;/],
  ['<id value="&nbsp;"/>', 'xml-syntax Resource', /no entity "&nbsp;"/],
  ['<id value="&#x13;"/>', 'xml-syntax Resource', /cannot hold/],
  ['<!-- \v -->', 'xml-syntax Resource', /U\+000B/],
  ['<!-- a -- b -->', 'xml-syntax Resource', /comment/],
  ['<f:id value="a"/>', 'xml-syntax Resource', /not declared/],
  [`</Patient><Patient ${FHIR}>`, 'xml-syntax Resource', /one root/],
]) {
  test(`reports ${JSON.stringify(children)}`, (t) => {
    const input = readInput(patientXml(children));
    t.deepEqual(input.found(), [found]);
    t.regex(input.issues[0].message, message);
  });
}

test('a root that is not FHIR is named for what it is', (t) => {
  t.deepEqual(readInput('<Patient/>').found(), ['xml-namespace Patient']);
  t.regex(readInput('<ClinicalDocument xmlns="urn:hl7-org:v3"/>').issues[0].message, /CDA/);
  t.regex(
    readInput(`\n<?xml version="1.0"?>${patientXml('')}`).issues[0].message,
    /before the XML declaration/,
  );
});

test('a DOCTYPE is refused', (t) => {
  const input = readInput(`<!DOCTYPE Patient [<!ENTITY a "b">]>${patientXml('<id value="&a;"/>')}`);
  t.deepEqual(input.found(), ['xml-doctype Resource']);
  t.is(input.root, undefined);
});

test('positions count the text as it was sent', (t) => {
  const input = readInput(patientXml(`\r\n<!-- é -->${narrative(`<div ${XHTML}>\r\n</div>`)}\r\n  <nmae/>`));
  t.deepEqual(input.positionOf(input.issues[0]), { line: 4, column: 3 });
});

test('both formats count depth alike', (t) => {
  const bundle = {
    resourceType: 'Bundle',
    entry: [{ resource: { resourceType: 'Patient', name: [{ text: 'x' }] } }],
  };
  for (const input of [bundle, readInput(bundle).as('xml')]) {
    t.deepEqual(readInput(input, { limits: { depth: 5 } }).issues, []);
    t.like(readInput(input, { limits: { depth: 4 } }).issues, [{ rule: 'limit-depth' }]);
  }
  t.deepEqual(readInput(patientXml('<extension>'.repeat(100_000))).found(), ['limit-depth Resource']);
});

test('an inherited namespace cannot multiply the input', (t) => {
  const div = `<h:div>${'<o:a/>'.repeat(5000)}</h:div>`;
  const xml = `<Patient ${FHIR} xmlns:h="http://www.w3.org/1999/xhtml" xmlns:o="urn:${'o'.repeat(500)}">${narrative(div)}</Patient>`;
  t.deepEqual(readInput(xml).found(), ['limit-elements Resource']);
});

test('any text comes back from XML, but for what XML cannot hold', (t) => {
  const awkward = fc.string({ unit: fc.constantFrom(...'<>&"\'\n\r\t ]a;#é😀'), minLength: 1 });
  fc.assert(
    fc.property(awkward, (text) => {
      const xml = readInput({ resourceType: 'Patient', name: [{ id: text, text }] }).as('xml', {
        pretty: true,
      });
      t.is(parseXmlDocument(xml).documentElement.firstElementChild.getAttribute('id'), text);
      t.is(readInput(xml).root.get('name').text('text'), text);
    }),
    { seed: 1 },
  );
  const xml = readInput({ resourceType: 'Patient', id: 'a\u0013\ud800\uffffb' }).as('xml');
  t.is(readInput(xml).root.text('id'), 'a\ufffd\ufffd\ufffdb');
});

test("a narrative's carriage returns come back from XML", (t) => {
  const patient = withNarrative(`<div ${XHTML} title="a\rb"><pre>a\r\nb&#13;&#xD;</pre></div>`);
  t.deepEqual(JSON.parse(readInput(readInput(patient).as('xml')).as('json')), patient);
});

test('a narrative cannot break out of its div', (t) => {
  for (const div of [
    `<div ${XHTML}>a</div></text><active value="true"/><text><div ${XHTML}>b</div>`,
    `<div ${XHTML}>a</div><extension url="urn:x"/>`,
    `<extension ${FHIR} url="urn:x"/>`,
    `<div ${XHTML}><!-- a</div>`,
    `<?xml version="1.0"?><div ${XHTML}>a</div>`,
    'a & b',
  ]) {
    const { root, issues } = readInput(readInput(withNarrative(div)).as('xml'));
    t.deepEqual(issues, []);
    t.deepEqual(
      [root, root.get('text')].map((node) => node.groups.flat().length),
      [1, 2],
    );
  }
});

test('well-formedness is judged as another parser judges it', (t) => {
  const div = `<div ${XHTML}>a&amp;<![CDATA[<]]><br/></div>`;
  const whole = patientXml(`<!-- c --><?p q?>${narrative(div)}<f:id xmlns:f="urn:f" f:a='&#65;' value="1"/>`);
  const edit = fc.tuple(
    fc.integer({ min: 1, max: whole.length }),
    fc.nat(2),
    fc.constantFrom('', ...'<>/"\'=&;:-]!? a1é\v'),
  );
  fc.assert(
    fc.property(fc.array(edit, { maxLength: 2 }), (edits) => {
      const text = edits.reduce(
        (held, [at, cut, put]) => held.slice(0, at) + put + held.slice(at + cut),
        whole,
      );
      // That parser lets a local name start with a digit or a hyphen; Namespaces in XML does not.
      fc.pre(!/:[\d-]/.test(text));
      const refused = readInput(text).issues.some(({ rule }) => rule === 'xml-syntax');
      if (refused) t.throws(() => parseXmlDocument(text), undefined, text);
      else t.notThrows(() => parseXmlDocument(text), text);
    }),
    { seed: 1, numRuns: 3000 },
  );
});

test('a 50 MB attribute is read and hashed under a 512 MB heap', async (t) => {
  const script = `
    import { readInput } from ${JSON.stringify(import.meta.resolve('../../support/formats.js'))};
    const parts = ['<Binary ${FHIR}><!-- € --><data value="', Buffer.alloc(50e6, 'QUJD'), '"/></Binary>'];
    const input = readInput(Buffer.concat(parts.map((part) => Buffer.from(part))));
    console.log(input.root.text('data').length, input.hash().length);`;
  const { stdout } = await promisify(execFile)(
    process.execPath,
    ['--max-old-space-size=512', '--input-type=module', '-e', script],
    { env: { ...process.env, FORCE_COLOR: '0' } },
  );
  t.is(stdout, '50000000 64\n');
});
