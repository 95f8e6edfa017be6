import { once } from 'node:events';
import { request } from 'node:http';
import { brotliCompressSync, deflateSync, gzipSync } from 'node:zlib';
import test from 'ava';
import { idOf } from '../support/client.js';
import { compositionOf, convert, freshDocument } from '../support/documents.js';
import { sharedServer } from '../support/shared-server.js';

const LIMIT = 200_000;
const server = sharedServer(test, { maxBodyBytes: LIMIT });
const fresh = (format = 'json') => Buffer.from(convert(freshDocument('r4'), 'r4', format));

test('the content decides, whatever the media type', async (t) => {
  const types = [
    'application/x-www-form-urlencoded',
    'APPLICATION/FHIR+JSON',
    'application/xml+fhir',
    'text/xml',
    'text/json',
    'text/plain',
    'application/octet-stream',
    'application/pdf',
    ';;=',
  ];
  for (const headers of [{}, ...types.map((type) => ({ 'Content-Type': type }))]) {
    for (const format of ['json', 'xml'])
      t.is((await server.post('/Mailbox', fresh(format), headers)).status, 204);
  }
});

test('another encoding is the same document, and is served under its own charset', async (t) => {
  const document = freshDocument('r4');
  compositionOf(document).title = 'Größe';
  const text = JSON.stringify(document);
  const latin = Buffer.from(text, 'latin1');
  t.like(await server.post('/Mailbox', latin), { status: 400, errors: ['encoding-invalid'] });
  const id = idOf(
    await server.post('/Mailbox', latin, { 'Content-Type': 'application/json; charset="ISO-8859-1"' }),
  );
  for (const bytes of [
    Buffer.from(`\ufeff${text}`),
    Buffer.from(`\ufeff${text}`, 'utf16le'),
    Buffer.from(`\ufeff${text}`, 'utf16le').swap16(),
  ]) {
    t.is(await server.send(bytes), id);
  }
  const original = await server.get(`/Document/${id}`);
  t.deepEqual(original.bytes, latin);
  t.is(
    new TextDecoder(original.headers.get('Content-Type').split('charset=')[1]).decode(original.bytes),
    text,
  );
  t.is(compositionOf((await server.get(`/Bundle/${id}`)).json).title, 'Größe');
});

test('packing is taken off, declared or not, and is no part of the original', async (t) => {
  const packings = [
    [gzipSync, 'gzip'],
    [gzipSync, 'identity'],
    [(bytes) => gzipSync(gzipSync(bytes)), 'gzip'],
    [(bytes) => bytes, 'gzip'],
    [deflateSync, 'deflate'],
    [brotliCompressSync, 'br'],
  ];
  for (const [pack, coding] of packings) {
    const bytes = fresh();
    const response = await server.post('/Mailbox', pack(bytes), { 'Content-Encoding': coding });
    t.deepEqual((await server.get(response.headers.get('Location'))).bytes, bytes);
  }
});

test('damaged packing gets 400', async (t) => {
  t.like(await server.post('/Mailbox', gzipSync(fresh()).subarray(0, 200)), {
    status: 400,
    errors: ['gzip-invalid'],
  });
  t.is((await server.post('/Mailbox', fresh(), { 'Content-Encoding': 'br' })).status, 400);
});

test('415 is for what is neither JSON nor XML, by its type and its content', async (t) => {
  const statusOf = async (body, type) =>
    (await server.post('/Mailbox', body, { 'Content-Type': type })).status;
  t.is(await statusOf('%PDF-1.7', 'application/pdf'), 415);
  t.is(await statusOf('MSH|^~\\&|', 'text/plain'), 415);
  t.is(await statusOf('--x\r\n', 'multipart/form-data; boundary=x'), 415);
  t.is(await statusOf('%PDF-1.7', 'application/fhir+json'), 400);
  t.is(await statusOf('{"a', 'text/plain'), 400);
  t.is(await statusOf('', 'text/plain'), 400);
});

test('a body past the limit gets 413, also if it only unpacks to that', async (t) => {
  const padded = (size) => Buffer.from(fresh().toString().padEnd(size));
  t.is((await server.post('/Mailbox', padded(LIMIT))).status, 204);
  for (const body of [padded(LIMIT + 1), gzipSync(padded(LIMIT + 1))]) {
    const response = await server.post('/Mailbox', body);
    t.like(response, { status: 413, errors: ['limit-body'] });
    t.regex(response.text, new RegExp(LIMIT));
  }
});

test('a declared length past the limit is refused before the body is sent', async (t) => {
  const sending = request(`${server.url}/Mailbox`, { method: 'POST', headers: { 'Content-Length': 1e9 } });
  sending.flushHeaders();
  const [response] = await once(sending, 'response');
  t.is(response.statusCode, 413);
  sending.on('error', () => {}).destroy();
});
