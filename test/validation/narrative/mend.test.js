import test from 'ava';
import fc from 'fast-check';
import { createChecker, prepareChecker } from '../../../dist/document/checker.js';
import { div } from '../../support/habits.js';

const checker = createChecker(await prepareChecker({ intake: 'tolerant' }));

function check(narrative, intake) {
  const patient = { resourceType: 'Patient', text: { status: 'generated', div: narrative }, active: true };
  const { valid, content, tolerated } = checker.check(Buffer.from(JSON.stringify(patient)), { intake });
  return { valid, tolerated, div: content.root.get('text')?.text('div') };
}

const STRUCK = '<span style="text-decoration: line-through">';

const CASES = [
  ['TSH < 4, in range', 'TSH &lt; 4, in range'],
  ['Troponin <LOD, see <note 3> & R&D', 'Troponin &lt;LOD, see &lt;note 3&gt; &amp; R&amp;D'],
  [
    'Ampicillin <S> Cefazolin <I> a <b and c> d',
    'Ampicillin &lt;S&gt; Cefazolin &lt;I&gt; a &lt;b and c&gt; d',
  ],
  ['labs&notes 5&nbsp;&micro;g', 'labs&amp;notes 5\u00a0µg'],
  ['Na  140\nK   4.1', '<pre>Na  140\nK   4.1</pre>'],
  ['<P>One<BR>two<p>three <x <!-- four', '<p>One<br/>two</p><p>three &lt;x &lt;!-- four</p>'],
  [
    '<div><p>Cut <b>short</b></p><table><tr><td class="a',
    '<p>Cut <b>short</b></p><table> <tbody><tr></tr></tbody></table>',
  ],
  ['<td>1<td>5', ' 1 5'],
  ['<div>Hb 13</br>5 days<br></br>.</div>', 'Hb 13<br/>5 days<br/>.'],
  ['<div><content revised="delete">10 mg</content></div>', `${STRUCK}10 mg</span>`],
  ['<img alt="positive"/><input type="hidden">', 'positive'],
  [
    '<table><tbody><tr><th colspan>x</th></table>',
    '<table><tbody> <tr> <th colspan="">x</th></tr></tbody></table>',
  ],
  ['<div><td>1</td><td>5</td></div>', '<table><tr><td>1</td><td>5</td></tr></table>'],
  ['<div><del>10 mg</del> 5 mg</div>', `${STRUCK}10 mg</span> 5 mg`],
  ['<div><font color="red" face="x">High</font></div>', '<span style="color: red">High</span>'],
  ['<div><b><ul><li>One</li></ul></b></div>', '<div style="font-weight: bold"><ul><li>One</li></ul></div>'],
  [
    '<div><ol><li>a</li>b<li>c</li></ol></div>',
    '<ol><li>a</li><li style="display: block">b</li><li>c</li></ol>',
  ],
  ['<div><cell>1</cell><cell>5</cell></div>', '<span>1</span> <span>5</span> '],
  [
    '<!DOCTYPE html><html><head><title>Lab</title><style>p { margin: 0 }</style></head><body>Text',
    '<div>Lab</div>Text',
  ],
  [
    '<div onclick="x()"><script>if (a<b) x()</script><a href="javascript:x()">Text</a><script/>more</div>',
    '<a>Text</a>more',
  ],
  ['<div><![CDATA[a <b> c]]><br></div>', 'a &lt;b&gt; c<br/>'],
  ['<div><a href=" https://lab.example/a b">Text</a></div>', '<a href="https://lab.example/a%20b">Text</a>'],
  ['<div value="&lt;p&gt;Text&lt;/p&gt;"/>', '<p>Text</p>'],
];

for (const [sent, expected] of CASES)
  test(`${JSON.stringify(sent)} is mended`, (t) =>
    t.like(check(sent), { valid: true, div: div(expected), tolerated: { deviant: undefined } }));

test('a narrative with nothing in it is left out', (t) => {
  for (const sent of ['', ' ', div(''), '<div> <p></p></div>'])
    t.like(check(sent), { valid: true, div: undefined });
});

test('what a mend would lose is refused', (t) => {
  const lossy = [
    '<select><option selected>No<option>Yes</select>',
    '<div><svg><circle/></svg>Plot</div>',
    '<style>.old { text-decoration: line-through }</style><p class="old">10 mg',
    '<div>'.repeat(5000),
    'HIV <span hidden>not </span>detected',
    '5 <font face="Symbol">m</font>g',
    `<p>${Array.from({ length: 150 }, (_, at) => `<b id="${at}">`).join('')}${'<p>x'.repeat(5000)}`,
  ];
  for (const sent of lossy) t.like(check(sent), { valid: false, div: sent });
});

const NAMES =
  'a b br caption dd div dl font h1 i li ol p pre s span sup table tbody td th title tr ul xmp x-y'.split(
    ' ',
  );
const piece = fc.oneof(
  fc.constant(undefined),
  fc.constantFrom(' < ', ' & ', '&nbsp;', '<', '<!--x-->', '\n', '>', '"'),
  fc
    .tuple(fc.constantFrom('<%>', '</%>', '<%/>', '<% data-a="1">'), fc.constantFrom(...NAMES))
    .map(([tag, name]) => tag.replace('%', name)),
);

/** They are sorted, since HTML shows stray text in a table above that table. */
const wordsIn = (text) => text.match(/word\d+\.|end\./g).sort();

test('any mixture of markup keeps every word, and a second mend changes nothing', (t) => {
  const holds = (pieces) => {
    const sent = `${pieces.map((each, at) => each ?? ` word${at}. `).join('')} end.`;
    const first = check(sent);
    t.true(first.valid, sent);
    t.deepEqual(wordsIn(first.div.replace(/<[^>]*>/g, '')), wordsIn(sent), sent);
    t.like(check(first.div), { div: first.div, tolerated: { mended: undefined } }, sent);
    if (!first.tolerated.deviant) t.true(check(first.div, 'strict').valid, sent);
  };
  fc.assert(fc.property(fc.array(piece, { maxLength: 30, size: 'max' }), holds), { seed: 14, numRuns: 1500 });
});
