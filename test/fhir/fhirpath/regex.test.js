import test from 'ava';
import { javaRegex } from '../../../dist/fhir/fhirpath/regex.js';

test('patterns mean what they do in Java', (t) => {
  for (const [pattern, accepted, refused] of [
    [/a|b/.source, 'b', 'ab'],
    [String.raw`[a-z\-\_\@]+\:\'`, "a-_@:'", "A:'"],
    [String.raw`x(\[x])?{}`, 'x[x]{}', 'x[x{}'],
    [String.raw`[\w-.]+`, 'a-b.c', 'a,b'],
    [String.raw`[a-c[x-z]]+`, 'axz', 'a]'],
    [String.raw`\p{Alpha}[\p{Digit}_]\P{Upper}`, 'a1b', 'a1B'],
    [String.raw`\p{L}+\p{IsGreek}`, 'éλ', 'éa'],
    [String.raw`\Qa.b\E\d`, 'a.b1', 'axb1'],
    [String.raw`\A\d++(?>x)\z`, '12x', '12'],
    [String.raw`\++`, '++', ''],
    [String.raw`[ \r\n\t\S]+`, 'a\u00a0😀', '\f'],
    [String.raw`[^\s]+`, 'a\u00a0b', 'a b'],
    ['(?i)abc', 'ABC', 'abd'],
    ['a.b', 'a\nb', 'ab'],
    ['.{2}', '😀a', '😀'],
  ]) {
    const regex = javaRegex(pattern, 'whole');
    t.true(regex.test(accepted), pattern);
    t.false(regex.test(refused), pattern);
  }
});

test('a pattern that cannot be translated is refused, not guessed at', (t) => {
  for (const pattern of ['[a-z&&[^b]]', '[a', 'a(?x)b', String.raw`\p{Nonsense}`]) {
    t.throws(() => javaRegex(pattern, 'find'), { name: 'FhirPathError' }, pattern);
  }
});
