import { gzipSync } from 'node:zlib';
import test from 'ava';
import { createLocator } from '../../../dist/fhir/formats/locate.js';
import { patientJson, patientXml, readInput } from '../../support/formats.js';

const NAME = 'Œuvré-Müller €';
const json = patientJson(`"name":[{"text":"${NAME}"}]`);
const xml = (encoding) =>
  `<?xml version="1.0" encoding="${encoding}"?>\n${patientXml(`<name><text value="${NAME}"/></name>`)}`;
const utf16 = (text) => Buffer.from(text, 'utf16le');
const windows1252 = (text) => Buffer.from(text.replace('Œ', '\x8c').replace('€', '\x80'), 'latin1');

const NOT_UTF8 = ['encoding-not-utf8'];
const MISLABELLED = ['encoding-mislabelled'];

for (const [title, bytes, charset, encoding, warnings] of [
  ['a byte order mark', Buffer.from(`\ufeff${json}`), undefined, 'utf-8', []],
  ['a byte order mark over a wrong charset', Buffer.from(`\ufeff${xml('latin1')}`), 'latin1', 'utf-8', []],
  ['UTF-16LE', utf16(`\ufeff${xml('UTF-16')}`), undefined, 'utf-16le', NOT_UTF8],
  ['UTF-16BE', utf16(`\ufeff${json}`).swap16(), 'utf-8', 'utf-16be', NOT_UTF8],
  ['UTF-16LE with no mark', utf16(json), undefined, 'utf-16le', NOT_UTF8],
  ['UTF-16BE with no mark', utf16(xml('UTF-16')).swap16(), undefined, 'utf-16be', NOT_UTF8],
  ['Windows-1252 by declaration', windows1252(xml('windows-1252')), undefined, 'windows-1252', NOT_UTF8],
  [
    'a declaration under a default charset',
    windows1252(xml('ISO-8859-1')),
    'UTF-8',
    'windows-1252',
    NOT_UTF8,
  ],
  ['Latin-1 by charset', windows1252(json), '"ISO-8859-1"', 'windows-1252', NOT_UTF8],
  ['UTF-8 that is declared UTF-16', Buffer.from(xml('utf-16')), undefined, 'utf-8', MISLABELLED],
  ['UTF-8 that is labelled Latin-1', Buffer.from(json), 'iso-8859-1', 'utf-8', MISLABELLED],
  ['gzip', gzipSync(`\r\n ${json}\r\n`), undefined, 'utf-8', []],
]) {
  test(`reads ${title}`, (t) => {
    const { root, source, issues } = readInput(bytes, { charset });
    t.is(root.get('name').text('text'), NAME);
    t.is(source.encoding, encoding);
    t.deepEqual(
      issues.map(({ rule }) => rule),
      warnings,
    );
    t.true(issues.every(({ severity }) => severity === 'warning'));
    t.is(readInput(bytes, { charset: encoding }).source.text, source.text);
  });
}

for (const [title, bytes, rule, message] of [
  [
    'undeclared Latin-1',
    Buffer.from('{\n"a":"é"}', 'latin1'),
    'encoding-invalid',
    /0xE9 at offset 7 \(line 2\).*Windows-1252/,
  ],
  [
    'another script',
    Buffer.from('{"a":"\xcf\xf0\xe8\xe2\xe5\xf2"}', 'latin1'),
    'encoding-invalid',
    /offset 6.*another script/,
  ],
  [
    'UTF-8 cut in a character',
    Buffer.from('{"a":"éé').subarray(0, -1),
    'encoding-invalid',
    /offset 8.*cut short/,
  ],
  [
    'UTF-16 cut in a character',
    utf16('\ufeff{}').subarray(0, -1),
    'encoding-invalid',
    /utf-16le at offset 5/,
  ],
  ['half a UTF-16 pair', utf16('\ufeff{\udc00}'), 'encoding-invalid', /utf-16le at offset [45]/],
  [
    'one stray byte',
    Buffer.concat([Buffer.from('{"a":"\xeb', 'latin1'), Buffer.from(' Zoë Müller é"}')]),
    'encoding-invalid',
    /offset 6.*mixed/,
  ],
  ['UTF-32', Buffer.from([0xff, 0xfe, 0, 0, 0x7b, 0, 0, 0]), 'encoding-invalid', /UTF-32/],
  ['damaged gzip', gzipSync(json).subarray(0, 30), 'gzip-invalid', /cut short/],
  ['nothing', Buffer.alloc(0), 'format-unknown', /empty/],
  ['an array', Buffer.from(`[${json}]`), 'format-unknown', /JSON array/],
  ['a form', Buffer.from('--x\r\nContent-Disposition: form-data'), 'format-unknown', /multipart/],
]) {
  test(`refuses ${title}`, (t) => {
    const { source, issues } = readInput(bytes);
    t.is(source, undefined);
    t.like(issues, [{ rule, severity: 'error' }]);
    t.regex(issues[0].message, message);
  });
}

test('the size limit counts unpacked bytes', (t) => {
  const bytes = Buffer.from(patientJson('"id":"a"').padEnd(5000));
  for (const input of [bytes, gzipSync(bytes)]) {
    t.deepEqual(readInput(input, { limits: { bodyBytes: 5000 } }).found(), []);
    t.deepEqual(readInput(input, { limits: { bodyBytes: 4999 } }).found(), ['limit-body Resource']);
  }
});

test("only a feed's shape hints at DSTU1", (t) => {
  const hint = (input) => readInput(input).source.releaseHint;
  t.is(hint({ feed: {} }), 'dstu1');
  t.is(hint({ entry: [{}], updated: '2014-01-01T00:00:00Z', resourceType: 'Bundle' }), 'dstu1');
  t.is(
    hint('<?xml version="1.0"?><!-- <Bundle> --><a:feed xmlns:a="http://www.w3.org/2005/Atom"/>'),
    'dstu1',
  );
  t.is(hint({ resourceType: 'Bundle', title: 'A slip', type: 'document' }), undefined);
  t.is(hint({ title: 'Summary', resourceType: 'Composition' }), undefined);
  t.is(hint(`<!-- <feed> -->${patientXml('')}`), undefined);
});

test('offsets become lines and columns, in any order and for any line end', (t) => {
  const locate = createLocator('ab\r\ncd\ne\rf');
  t.deepEqual(
    [9, 0, 5, 7, 10].map(locate).map(({ line, column }) => `${line}:${column}`),
    ['4:1', '1:1', '2:2', '3:1', '4:2'],
  );
});
