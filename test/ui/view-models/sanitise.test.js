import test from 'ava';
import { cleanStyleAttribute, cleanStylesheet } from '../../../dist/ui/view-models/sanitise-css.js';
import { sanitiseNarrative } from '../../../dist/ui/view-models/sanitise-html.js';

const clean = (markup) =>
  sanitiseNarrative(markup, {
    image: (url) =>
      url === '#logo' || url.startsWith('data:image/') ? 'data:image/png;base64,AA==' : undefined,
    link: (url) => (url === 'Patient/1' ? '/ui/entry' : undefined),
  });

test('what carries meaning is kept', (t) => {
  for (const markup of [
    '<table border="1"><tr><td colspan="2" class="right" dir="rtl" lang="he">5 &lt; 6</td></tr></table>',
    '<p style="text-decoration: line-through">10<sup>9</sup>/L<br />H<sub>2</sub>O <del>5 mg</del></p>',
    '<ol start="4"><li id="x">four</li></ol>',
  ]) {
    t.is(clean(markup), markup);
  }
  t.is(clean('<p><a name="top"/>text <![CDATA[a<b]]></p>'), '<p><a name="top"></a>text a&lt;b</p>');
  t.is(clean('<h:p xml:lang="de">Ja</h:p>'), '<p lang="de">Ja</p>');
});

test('nothing active is left, nor anything that would leave the shadow tree', (t) => {
  for (const markup of [
    '<script>run()</script><style>*{}</style>',
    '</template><template shadowrootmode="open"></template><slot name="section-1"></slot>',
    '<iframe src="x"></iframe><object data="x"></object><embed src="x"/><link href="x"/><meta content="0"/><base href="x"/>',
    '<svg onload="run()"><image href="x"/></svg><form action="x"><input autofocus="" /></form>',
    '<xmp><script>run()</script></xmp><noscript><img src="x" onerror="run()"/></noscript><!-- --><?x ?>',
  ]) {
    t.is(clean(markup), '', markup);
  }
  t.is(clean('<p onclick="run()" tabindex="1" accesskey="a" popover="" background="x">a</p>'), '<p>a</p>');
  for (const href of [
    'javascript:run()',
    ' JaVa&#9;script:run()',
    'data:text/html,x',
    '//127.0.0.1',
    '/Bundle',
  ]) {
    t.is(clean(`<a href="${href}">a</a>`), '<a>a</a>', href);
  }
});

test('links lead into the document, or outside with no referrer', (t) => {
  t.regex(clean('<a href="Patient/1">a</a>'), /href="\/ui\/entry"/);
  t.regex(
    clean('<a href="https://lab.example/" rel="prefetch" ping="x">a</a>'),
    /^(?!.*(ping|prefetch)).*rel="noopener noreferrer/,
  );
});

test('an image is embedded, or its absence is said', (t) => {
  t.is(
    clean('<img src="#logo" alt="Logo" srcset="x 2x"/>'),
    '<img src="data:image/png;base64,AA==" alt="Logo" />',
  );
  t.regex(
    clean('<p>a<img src="https://lab.example/x" alt="&lt;ECG"/>b</p>'),
    /^<p>a<span [^>]*>\[Image not shown: &lt;ECG\]<\/span>b<\/p>$/,
  );
});

test('CSS loses all that would fetch, however it is spelt', (t) => {
  for (const value of [
    'url(x)',
    'URL( "x" )',
    '\\75 rl(x)',
    'u\\rl(x)',
    'image-set("x" 1x)',
    '-webkit-image-set("x" 1x)',
  ]) {
    t.is(cleanStyleAttribute(`background:${value};color:red`), 'color: red', value);
    t.notRegex(cleanStylesheet(`p{--a:${value};color:red}@media print{p{cursor:${value}}}`), /--a|cursor/);
  }
  t.is(cleanStylesheet('@import "x";@i\\6dport "x";@font-face{src:url(x)}@page{margin:0}/* x */').trim(), '');
  t.falsy(cleanStylesheet('@\\69mport "x";'));
  t.regex(cleanStylesheet('p{background:url("data:image/png;base64,AA==")}'), /data:image\/png/);
});

test('a stylesheet cannot end its element, and its rules for the page go to the document', (t) => {
  t.notRegex(cleanStylesheet('p::after{content:"</style><script>"}'), /<\//);
  t.regex(
    cleanStylesheet('html > body, tbody, .body{color:red}'),
    /^document-root > document-body, tbody, \.body /,
  );
  t.is(cleanStylesheet('p{color:red'), undefined);
});

test('one malformed declaration does not take the others with it', (t) => {
  t.is(cleanStyleAttribute('bold; text-decoration:line-through'), 'text-decoration: line-through');
  t.is(cleanStyleAttribute('color:red} p{color:blue'), '');
});
