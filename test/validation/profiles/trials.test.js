import test from 'ava';
import { checkerFor, collection, patient, profile, urlOf, uuid } from '../../support/validation.js';

const linked = profile('linked', 'Patient', {
  'Patient.link.other': { type: [{ code: 'Reference', targetProfile: [urlOf('linked')] }] },
  Patient: { constraint: [{ key: 'a-1', severity: 'error', human: 'Active', expression: 'active' }] },
});

/** Each patient links to the next; in a ring, the last to the first. */
function chain(length, { ring, inactive, claimed = [0] }) {
  const patients = Array.from({ length }, (_, i) =>
    patient({
      active: i !== inactive,
      ...(claimed.includes(i) && { meta: { profile: [urlOf('linked')] } }),
      ...((ring || i < length - 1) && {
        link: [{ other: { reference: uuid((i + 1) % length) }, type: 'seealso' }],
      }),
    }),
  );
  return collection(...patients);
}

for (const length of [1, 3, 5000]) {
  for (const ring of [false, true]) {
    test(`a recursive profile over a ${ring ? 'ring' : 'chain'} of ${length}`, async (t) => {
      const check = await checkerFor(t, [linked], { maxIssues: 20_000 });
      t.deepEqual(check(chain(length, { ring })).errors, []);
      t.true(
        check(chain(length, { ring, inactive: length - 1 })).errors.includes(
          `invariant Bundle.entry[${length - 1}].resource`,
        ),
      );
    });
  }
}

test('a resource that leans on a cycle fails when the cycle does', async (t) => {
  const check = await checkerFor(t, [linked]);
  const { errors } = check(chain(2, { ring: true, inactive: 0, claimed: [0, 1] }));
  t.true(errors.includes('profile-target Bundle.entry[1].resource.link[0].other'));
});

test('one fault in a web of references fails every resource that leads to it', async (t) => {
  const length = 3000;
  const check = await checkerFor(t, [linked], { maxIssues: 20_000 });
  const web = chain(length, { ring: true, inactive: length - 1 });
  for (const [i, { resource }] of web.entry.entries())
    resource.link.push({ other: { reference: uuid((i * 7) % length) }, type: 'seealso' });
  const failed = check(web).errors.filter((error) => /^profile-target .*link\[0\]/.test(error));
  t.true(failed.length >= length - 1);
});
