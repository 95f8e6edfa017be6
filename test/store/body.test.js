import { randomBytes } from 'node:crypto';
import test from 'ava';
import { packBody, unpackBody } from '../../dist/store/body.js';
import { sha256 } from '../support/arrivals.js';

const receiptOf = (bytes) => ({ id: 'x', size: bytes.length, sha256: sha256(bytes) });

test('bodies of any size come back, from a buffer that can be transferred', async (t) => {
  for (const bytes of [
    Buffer.alloc(0),
    Buffer.from('a'),
    randomBytes(300_000),
    Buffer.alloc(3_000_000, 'text '),
  ]) {
    const packed = packBody(bytes);
    t.is(packed.buffer.byteLength, packed.length);
    t.true(bytes.equals(await unpackBody(packed, receiptOf(bytes))));
  }
});

test('no change to a packed body gives other bytes', async (t) => {
  const bytes = Buffer.from('{"resourceType":"Bundle","note":"made up, made up, made up"}'.repeat(4));
  const packed = packBody(bytes);
  for (let place = 0; place < packed.length; place++) {
    for (const changed of [packed.with(place, packed[place] ^ 0x10), packed.subarray(0, place)]) {
      const outcome = await unpackBody(changed, receiptOf(bytes)).catch((error) => error);
      t.true(outcome.code === 'damaged' || bytes.equals(outcome));
    }
  }
});
