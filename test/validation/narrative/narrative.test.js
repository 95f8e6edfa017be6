import test from 'ava';
import { compileNarrativeControls } from '../../../dist/validation/narrative/controls.js';
import { narrativeUrls, rewriteNarrativeUrls } from '../../../dist/validation/narrative/urls.js';
import { patientXml, readInput, withNarrative, XHTML } from '../../support/formats.js';
import { checkNarratives as check } from '../../support/narrative.js';

const div = (inside) => `<div ${XHTML}>${inside}</div>`;
const verdicts = (issues) =>
  issues.map(({ severity, rule }) => `${severity} ${rule.replace('narrative-', '')}`);

for (const xhtml of [
  div('<h1>a</h1><p>b <b>c <i>d</i></b>&#160;<br/></p><pre xml:space="preserve">e</pre><hr/>'),
  div(
    '<table border="1"><col/> <thead><tr><th>a</th></tr></thead><tr><td colspan="2"><p>b</p></td></tr></table>',
  ),
  div('<ul><li>a<ol><li><p>b</p></li></ol></li></ul><dl><dt>c</dt><dd>d</dd></dl>'),
  div('<img src="data:image/svg+xml;charset=utf-8;base64,QUJD\nQQ==" alt=""/>'),
  div('<a href="#">a</a><a href="Patient/é?a=b|c&amp;d">b</a><a href="mailto:a@example.org">c</a>'),
  div('<a href="#x">a</a><a href="#%C3%A9">b</a><p id="x"/><a id="é" name="é"/>'),
  div('<![CDATA[a]]><?note?>'),
  '<h:div xmlns:h="http://www.w3.org/1999/xhtml"><h:p>a</h:p></h:div>',
]) {
  test(`takes ${xhtml}`, (t) => t.deepEqual(check(withNarrative(xhtml)), []));
}

for (const [xhtml, verdict, message] of [
  ['plain words', 'error syntax', /plain text/],
  [div('\n<p>a</b>'), 'error syntax', /line 2, column 5/],
  [div('a<!-->b-->'), 'error syntax', /HTML ends/],
  [div('a<?note >b?>'), 'error syntax', /HTML ends/],
  [`${div('a')}<!--->b-->`, 'error syntax', /HTML ends/],
  [div('a<br>'), 'error syntax', /<br\/>/],
  [div('a&nbsp;'), 'error syntax', /&#160;/],
  [`<!DOCTYPE div>${div('a')}`, 'error syntax', /DOCTYPE/],
  [div('a') + div('b'), 'error syntax', /one root/],
  [div(`a${'<div>'.repeat(600)}`), 'error syntax', /500 deep/],
  [`<p ${XHTML}>a</p>`, 'error root', /must be <div>/],
  ['<div><p>a</p></div>', 'error namespace', /no namespace/],
  [div('<p xmlns="urn:x">a</p>'), 'error namespace', /At div\/p.*"urn:x"/],
  [div('<u>a</u><u>b</u>'), 'error element', /text-decoration: underline/],
  [div('<P>a</P>'), 'error element', /lower case/],
  [div('<p href="x">a</p>'), 'error attribute', /"href" on <p>/],
  [div('<ol start="2"><li>a</li></ol>'), 'warning attribute-dated', /"start"/],
  [div('<script>a</script>'), 'error active', /<script>/],
  [div('<p onClick="a()">a</p>'), 'error active', /"onClick"/],
  [div('<a href=" Java&#9;Script:a()">a</a>'), 'error active', /runs a script/],
  [div('<img src="vbscript:a"/>'), 'error active', /runs a script/],
  [div('<p style="width: expression(a)">a</p>'), 'error active', /runs a script/],
  [div('<p><b><p>a</p></b></p>'), 'error nesting', /<p> cannot be inside <p>/],
  [div('<span><table/>a</span>'), 'error nesting', /<table> cannot be inside <span>/],
  [div('<a><b><a>a</a></b></a>'), 'error nesting', /<a> cannot be inside <a>/],
  [div('<li>a</li>'), 'error nesting', /belongs directly in <ul>, <ol>/],
  [div('<ul><ul><li>a</li></ul></ul>'), 'error nesting', /<ul> holds only <li>/],
  [div('<table><tr>a</tr></table>'), 'error nesting', /the text "a"/],
  [div('<br>a</br>'), 'error nesting', /must be empty/],
  [div('<p> &#32;</p><!-- a -->'), 'error empty', /no text/],
  [div('<a href="a b">a</a>'), 'error url', /%20/],
  [div('<a href="">a</a>'), 'error url', /empty/],
  [div('<img src="data:image/png;base64"/>'), 'error url', /no data/],
  [div('<img src="data:png;base64,QQ=="/>'), 'error url', /media type/],
  [div('<img src="data:image/png;base64,Q.Q="/>'), 'error url', /not base64/],
  [div('<a href="urn:uuid:1">a</a>'), 'error link-scheme', /cannot follow/],
  [div('<a href="ftp://example.org">a</a>'), 'information link-unusual', /ftp/],
  [div('<a href="#x">a</a>'), 'error link-unresolved', /"#x" leads nowhere/],
  [div('<img src="#x"/>'), 'error link-unresolved', /Contain a Binary/],
  [div('<p idref="x">a</p>'), 'error link-unresolved', /idref/],
  [div('<p id="x">a</p><a name="x"/>'), 'warning id-repeated', /"x"/],
  [`<div ${XHTML} lang="de">a</div>`, 'warning language', /"en-GB"/],
]) {
  test(`reports ${xhtml.slice(0, 120)}`, (t) => {
    const issues = check(withNarrative(xhtml, { language: 'en-GB' }));
    t.deepEqual(verdicts(issues), [verdict]);
    t.is(issues[0].path, 'Patient.text.div');
    t.regex(issues[0].message, message);
  });
}

test("in XML, a div that inherits FHIR's namespace is in the wrong one", (t) => {
  t.deepEqual(verdicts(check(patientXml('<text><div>a</div></text>'))), ['error namespace']);
});

test('one slip made many times gives a few issues, and hides no other', (t) => {
  const slips = Array.from({ length: 1000 }, (_, i) => `<p a${i}="">a</p>`).join('');
  t.deepEqual(verdicts(check(withNarrative(div(`${slips}<script/>`)))), [
    ...Array(10).fill('error attribute'),
    'error active',
  ]);
});

const bundleOf = (resourceType, inside) => ({
  resourceType: 'Bundle',
  entry: [
    {
      resource: withNarrative(div(inside), {
        resourceType,
        contained: [{ resourceType: 'Binary', id: 'picture' }],
      }),
    },
    { fullUrl: 'urn:uuid:2', resource: withNarrative(div('<a name="later"/>b'), { name: [{ id: 'name' }] }) },
  ],
});

test('a link reaches contained resources, element ids and later narratives', (t) => {
  t.deepEqual(
    check(
      bundleOf('Basic', '<img src="#picture"/><img src="urn:uuid:2"/><a href="#later"/><a href="#name"/>'),
    ),
    [],
  );
});

test('a document is refused for a missing image, but not for a link that loses nothing', (t) => {
  const inside = '<a href="#gone"/><a href="urn:uuid:2"/><img src="#lost"/><a href="urn:uuid:3"/>';
  const severities = (type) => check(bundleOf(type, inside)).map(({ severity }) => severity);
  t.deepEqual(severities('Composition'), ['warning', 'warning', 'error', 'error']);
  t.deepEqual(severities('Basic'), ['error', 'error', 'error', 'error']);
});

test('a text link must name an id of the narrative, and data', (t) => {
  const linked = (htmlid, data) => {
    const patient = withNarrative(div('<p id="p">a</p>'), { name: [{ id: 'n' }] });
    const extension = [
      { url: 'htmlid', valueString: htmlid },
      { url: 'data', valueUri: data },
    ];
    patient.text.extension = [{ url: 'http://hl7.org/fhir/StructureDefinition/textLink', extension }];
    return verdicts(check(patient));
  };
  t.deepEqual(linked('p', '#n'), []);
  t.deepEqual(linked('q', '#m'), ['error text-link', 'error text-link']);
});

test("a profile's controls ask for language sections and sources", (t) => {
  const controlled = (kind, valueCode, inside) => {
    const { root, reporter, issues } = readInput(withNarrative(div(inside), { language: 'fr' }));
    const url = `http://hl7.org/fhir/StructureDefinition/narrative-${kind}-control`;
    compileNarrativeControls([{ url, valueCode }])(root.get('text'), reporter);
    return issues.map(({ severity }) => severity).join();
  };
  const codes = ['_no', '_yes', '_resource', 'en'];
  t.deepEqual(
    codes.map((code) => controlled('language', code, '<div xml:lang="en">a</div>')),
    ['error', '', 'error', ''],
  );
  t.deepEqual(
    codes.map((code) => controlled('language', code, 'a')),
    ['', 'error', 'warning', 'warning'],
  );
  t.is(controlled('source', 'error', '<p class="x generated">a</p>'), '');
  t.is(controlled('source', 'warning', '<p class="generated">a</p>b'), 'warning');
  t.is(compileNarrativeControls([{ url: 'urn:other' }]), undefined);
});

test('DSTU1 only warns of an empty narrative, and still refuses a script', (t) => {
  t.deepEqual(verdicts(check(withNarrative('<div><script/></div>'), { release: 'dstu1' })), [
    'error active',
    'warning empty',
  ]);
});

test('URLs are rewritten in attributes, and nowhere else', (t) => {
  const xhtml = div(
    `href="a&amp;b"<!-- <a href="a&amp;b"> --><a title="a&amp;b" href='a&amp;b' >x</a><img src="c"/>`,
  );
  t.deepEqual(narrativeUrls(xhtml), ['a&b', 'c']);
  t.is(
    rewriteNarrativeUrls(xhtml, (url) => (url === 'a&b' ? '"<d' : undefined)),
    xhtml.replace("'a&amp;b'", '"&quot;&lt;d"'),
  );
  t.is(
    rewriteNarrativeUrls('<div><a href="a">', () => 'b'),
    '<div><a href="a">',
  );
});
