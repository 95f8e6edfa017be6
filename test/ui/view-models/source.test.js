import test from 'ava';
import { excerptsOf, sourcePage } from '../../../dist/ui/view-models/source.js';
import { wordsOf } from '../../support/presented.js';

const markedIn = (text, line, column) => {
  const row = excerptsOf({ text }, [{ line, column }])[0].find(({ mark }) => mark);
  return row.text.slice(...row.mark);
};
const pageOf = (text, query) => {
  const { bytes, ...place } = sourcePage({ text, format: 'json' }, query);
  return { markup: bytes.toString(), ...place };
};
const ONE_LINE = JSON.stringify(
  Object.fromEntries(Array.from({ length: 30_000 }, (_, at) => [`key${at}`, at])),
);

test('an excerpt marks what is at the place, with any line ends and in a line of any length', (t) => {
  t.is(markedIn('{\r\n\t"a": 1,\r"b": "x\\"y",\n}', 3, 1), '"b": "x\\"y"');
  t.is(markedIn('<a>\n    <b value="1"/><c/>\n</a>', 2, 5), '<b value="1"/>');
  t.is(markedIn(ONE_LINE, 1, ONE_LINE.indexOf('"key20000"') + 1), '"key20000":20000');
  t.deepEqual(excerptsOf({ text: '{}' }, [{}, { line: 9 }]), [undefined, undefined]);
});

test('the pages of a source hold all of it, and a place finds its row', (t) => {
  const { pages } = pageOf(ONE_LINE, {});
  t.true(pages > 1);
  const all = Array.from({ length: pages }, (_, at) => wordsOf(pageOf(ONE_LINE, { page: at + 1 }).markup));
  t.is(all.join('').replaceAll(' ', '').replaceAll('&quot;', '"'), `1${ONE_LINE}`);
  const { markup, page } = pageOf(ONE_LINE, { line: 1, column: ONE_LINE.indexOf('"key29000"') + 1 });
  t.is(page, pages);
  t.regex(/id="here"[^]*?<\/div>/.exec(markup)[0], /key29000/);
});

test('long base64 is shortened', (t) => {
  const { markup, pages } = pageOf(`{"data":"${'QUJD'.repeat(2_000_000)}"}`, {});
  t.is(pages, 1);
  t.regex(markup, /7,999,940 more characters/);
});
