import test from 'ava';
import { authorize } from '../../../dist/http/auth/authorize.js';
import { grantsOf } from '../../../dist/http/auth/smart-scopes.js';

const NEEDS = {
  post: { scope: 'send', type: 'Bundle', permission: 'c' },
  read: { scope: 'read', type: 'Bundle', permission: 'r' },
  search: { scope: 'read', type: 'Bundle', permission: 's' },
  patient: { scope: 'read', type: ':type', permission: 'r' },
  validate: { scope: 'read' },
  erase: { scope: 'admin', type: 'Bundle', permission: 'd' },
  audit: { scope: 'admin', type: 'SecurityEvent', permission: 's' },
  maintain: { scope: 'admin' },
  metrics: { scope: 'metrics' },
};
const EVERYTHING = Object.keys(NEEDS).join(' ');
const SENDER = 'post read(own) search(own) patient(own) validate';
const READER = 'read search patient validate';

function allowed(credential) {
  const words = Object.entries(NEEDS).flatMap(([name, need]) => {
    try {
      const { ownOnly } = authorize({ name: 'x', scopes: [], grants: [], ...credential }, need, 'Patient');
      return ownOnly && need.scope === 'read' && need.permission ? `${name}(own)` : name;
    } catch (error) {
      if (error.status !== 403) throw error;
      return [];
    }
  });
  return words.join(' ');
}

for (const [scopes, expected] of Object.entries({
  send: SENDER,
  read: READER,
  admin: EVERYTHING,
  metrics: 'metrics',
  'send read': `post ${READER}`,
})) {
  test(`a key with ${scopes}`, (t) => t.is(allowed({ scopes: scopes.split(' ') }), expected));
}

for (const [scope, expected] of Object.entries({
  'system/Bundle.c': SENDER,
  'system/Document.write': SENDER,
  'system/*.write': SENDER,
  'system/*.read': READER,
  'openid system/*.rs': READER,
  'system/*.*': EVERYTHING,
  'system/*.cruds': EVERYTHING,
  'system/Bundle.r': 'read validate',
  'system/Bundle.s': 'search validate',
  'system/Patient.rs': 'patient validate',
  'system/Patient.cruds': 'patient validate',
  'system/Bundle.c system/Patient.r': 'post read(own) search(own) patient validate',
  'system/Bundle.d': 'validate erase',
  'system/Bundle.*': 'post read search patient(own) validate erase',
  'system/AuditEvent.rs': 'validate audit',
  'patient/*.read user/*.cruds': '',
  'system/Bundle.rs?type=x': '',
  'system/*.sr system/*. system/*.readx admin': '',
})) {
  test(`a JWT with ${scope}`, (t) => t.is(allowed({ grants: grantsOf(scope) }), expected));
}

test('a scope claim may be a list, and anything else grants nothing', (t) => {
  t.deepEqual(grantsOf(['system/*.read', 7]), [{ type: '*', permissions: 'rs' }]);
  t.deepEqual([grantsOf(undefined), grantsOf({ length: 1, 0: 'system/*.*' })], [[], []]);
});
