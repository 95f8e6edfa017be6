import test from 'ava';
import { attr, html, trusted } from '../../dist/ui/html.js';

const textOf = (markup) => markup.toBytes().toString();

test('values are escaped once, in text and in attributes', (t) => {
  const inner = html`<b ${attr('title', `"'><`)}>${'<i>&amp;'}</b>`;
  t.is(textOf(html`<p>${inner}</p>`), '<p><b title="&quot;&#39;&gt;&lt;">&lt;i&gt;&amp;amp;</b></p>');
});

test('lists are joined, and only what is absent is left out', (t) => {
  t.is(textOf(html`${['<', [0, false], undefined, '']}${attr('a', false)}`), '&lt;0');
});

test('bytes from another thread keep their place', (t) => {
  t.is(textOf(html`a${html`b${trusted(Buffer.from('<é>'))}c`}d`), 'ab<é>cd');
});
