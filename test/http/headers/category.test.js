import { validateHeaderValue } from 'node:http';
import test from 'ava';
import fc from 'fast-check';
import { formatCategories, parseCategories } from '../../../dist/http/headers/category.js';

test('reads several tags, whatever their labels hold', (t) => {
  t.deepEqual(parseCategories('urn:a; label="x, \\"y\\"; z"; scheme="urn:s", "urn:b,c";SCHEME=urn:t,'), [
    { term: 'urn:a', scheme: 'urn:s' },
    { term: 'urn:b,c', scheme: 'urn:t' },
  ]);
});

test('reads UTF-8 that Node took for Latin-1', (t) => {
  const header = Buffer.from('urn:größe; scheme="urn:s"').toString('latin1');
  t.is(parseCategories(header)[0].term, 'urn:größe');
});

for (const header of ['urn:a', '; scheme="urn:s"', 'urn:a; scheme="urn:s', 'a b; scheme="urn:s"']) {
  test(`refuses ${header}`, (t) => {
    t.like(
      t.throws(() => parseCategories(header)),
      { status: 400, path: 'http.Category' },
    );
  });
}

test('any text stays one tag in a valid header', (t) => {
  const text = fc.string({
    unit: fc.oneof(
      fc.constantFrom(...'",;\\<>\r\n \ud800'),
      fc.string({ unit: 'binary', minLength: 1, maxLength: 1 }),
    ),
    minLength: 1,
  });
  const property = fc.property(text, text, (term, scheme) => {
    const header = formatCategories([{ term, scheme }]);
    validateHeaderValue('Category', header);
    return parseCategories(header).length === 1;
  });
  t.notThrows(() => fc.assert(property, { seed: 1, numRuns: 300 }));
});

test('a header stays short, and keeps the first tags', (t) => {
  const tags = Array.from({ length: 1000 }, (_, i) => ({ term: `urn:tag:${i}`, scheme: 'urn:s' }));
  const header = formatCategories([{ term: 'x'.repeat(9000), scheme: 'urn:s' }, ...tags]);
  t.true(header.length <= 3000);
  t.deepEqual(parseCategories(header).slice(0, 5), tags.slice(0, 5));
});
