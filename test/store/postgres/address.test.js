import test from 'ava';
import { parseAddress } from '../../../dist/store/postgres/address.js';

test('each host of a list gets the whole URL, less the timeouts', (t) => {
  const address = parseAddress(
    'postgresql://app:p%40ss@one.example:6432,[::1]/mail?sslmode=verify-full&connect_timeout=2&query_timeout=700',
  );
  t.deepEqual(address, {
    hosts: [
      { name: 'one.example:6432', url: 'postgresql://app:p%40ss@one.example:6432/mail?sslmode=verify-full' },
      { name: '[::1]', url: 'postgresql://app:p%40ss@[::1]/mail?sslmode=verify-full' },
    ],
    connectMs: 2000,
    queryMs: 700,
  });
  t.like(parseAddress('postgres:///mail?host=/sockets'), { hosts: [{ name: '/sockets' }], queryMs: 10_000 });
});

test('a URL that could be misread is refused, and no part of it is quoted', (t) => {
  for (const rest of [
    'app:secret/secret@db.example/mail',
    'app:12/secret@db.example/mail',
    'app:12?secret@db.example/mail',
    'app:secret#secret@db.example/mail',
    'app:secret',
    'app:secret@db.example,,other.example/mail',
    'app:secret@db.example/mail?query_timeout=secret',
    'app:secret@db.example/mail?connect_timeout=0',
  ]) {
    const error = t.throws(() => parseAddress(`postgres://${rest}`), { code: 'not-a-store' }, rest);
    t.notRegex(error.message, /secret/);
  }
});
