import test from 'ava';
import { createExcerpts } from '../../../dist/cli/terminal/issues.js';

test('a line is found under any line end, without its indentation', (t) => {
  const at = createExcerpts('one\r\n\t two 2\rthree\n');
  t.deepEqual(at(3, 2), { text: 'three', before: 1 });
  t.deepEqual(at(2, 7), { text: 'two 2', before: 4 });
  t.deepEqual(at(4, 1), { text: '', before: 0 });
});

test('a place that the text does not have gives nothing', (t) => {
  const at = createExcerpts('one\ntwo');
  for (const [line, column] of [
    [9, 1],
    [1, 9],
    [-1, 1],
    [1.5, 1],
    [1e15, 1],
  ])
    t.is(at(line, column), undefined);
});

test('a long line is cut around the place', (t) => {
  const { text, before } = createExcerpts(`${'a'.repeat(5000)}X${'b'.repeat(5000)}`)(1, 5001);
  t.regex(text, /^…a{40}Xb{59}…$/);
  t.is(text[before], 'X');
});

test('the mark allows for escaped and wide characters', (t) => {
  t.deepEqual(createExcerpts('\u001b山田X')(1, 4), { text: '\\u001b山田X', before: 10 });
});
