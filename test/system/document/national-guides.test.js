import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { createValidator } from '../../../dist/index.js';
import { scratchFolder } from '../../support/cli.js';
import { corpus, corpusTest } from '../../support/corpus.js';
import { startServe } from '../../support/serve.js';

const pathOf = (...names) => join(corpus, 'guides', ...names);
const setsOf = () => JSON.parse(readFileSync(pathOf('sets.json'), 'utf8'));
const packagesOf = (sets) =>
  [...new Set(sets.flatMap(({ packages }) => packages))].map((name) => pathOf(name));

function documentsOf({ documents }, verdict) {
  const folder = pathOf(documents, verdict);
  const names = existsSync(folder) ? readdirSync(folder) : [];
  return names.map((name) => ({ name, text: readFileSync(join(folder, name), 'utf8') }));
}

/** The bundle's own claim is the first in its file. */
const claimOf = (text) => /(?:<profile value=|"profile"\s*:\s*\[\s*)"([^"|]+)/.exec(text)[1];
/** The rules by which a guide refuses content, as opposed to those that only follow from another fault. */
const CAUSES =
  /^(invariant|binding-required|code-unknown|slice-closed|profile-(cardinality|fixed|pattern|limit))$/;
/** Many of gematik's files are named after the invariant that they break. */
const NAMED_INVARIANT = /(?:erp|for)-[a-z]+(?:-\d)?(?=[_.])|Preisangabe-1|EX-Datum|PR-DatumMitZeit/i;

/** Gives the errors of each invalid document. */
function checkSet(t, validator, set) {
  for (const { name, text } of documentsOf(set, 'valid')) {
    const { issues, profiles } = validator.validate(text);
    const gaps = issues.filter(
      ({ severity, rule }) => severity === 'error' || /^profile-(unknown|not-checked)/.test(rule),
    );
    t.deepEqual(gaps, [], name);
    t.true(profiles.includes(claimOf(text)), name);
  }
  return documentsOf(set, 'invalid').map(({ name, text }) => {
    const errors = validator.validate(text).issues.filter(({ severity }) => severity === 'error');
    t.regex(errors[0]?.rule ?? 'accepted', CAUSES, name);
    const key = NAMED_INVARIANT.exec(name)?.[0].toLowerCase();
    if (key)
      t.true(
        errors.some(({ rule, message }) => rule === 'invariant' && message.toLowerCase().includes(key)),
        name,
      );
    return `${name}: ${errors.map(({ rule, path }) => `${rule} ${path}`).join(', ')}`;
  });
}

// docs/internals/agreement.md gives the agreement that this test measures.
corpusTest(
  'the documents of each guide get their verdicts, alone and with other versions and guides loaded',
  async (t) => {
    const sets = setsOf();
    const alone = new Map();
    for (const set of sets)
      alone.set(set, checkSet(t, await createValidator({ profiles: packagesOf([set]) }), set));
    for (const prefix of ['de.abda.', 'kbv.', '']) {
      const together = sets.filter(({ name }) => name.startsWith(prefix));
      const validator = await createValidator({ profiles: packagesOf(together) });
      for (const set of together) t.deepEqual(checkSet(t, validator, set), alone.get(set), set.name);
    }
  },
);

corpusTest('serve starts with every guide, and a refused prescription finds no way in at /r4b', async (t) => {
  const sets = setsOf();
  const sources = packagesOf(sets).flatMap((path) => ['--profiles', path]);
  const { url } = await startServe(t, scratchFolder(t), ['--workers', '1', ...sources]);
  const post = (base, { text }) => fetch(`${url}${base}/Mailbox`, { method: 'POST', body: text });
  for (const set of sets) {
    const [valid] = documentsOf(set, 'valid');
    // The guides' examples reuse one another's identifiers, so they are checked and not stored.
    const checked = await fetch(`${url}/r4/Bundle/$validate?_format=json`, {
      method: 'POST',
      body: valid.text,
    });
    t.deepEqual(
      (await checked.json()).issue.filter(({ severity }) => severity === 'error'),
      [],
      valid.name,
    );
    for (const invalid of documentsOf(set, 'invalid').slice(0, 5)) {
      for (const base of ['', '/r4b']) {
        const response = await post(base, invalid);
        t.true([400, 422].includes(response.status), invalid.name);
        t.notRegex(await response.text(), /release-hint/);
      }
    }
  }
  const [first] = documentsOf(sets[0], 'valid');
  const accepted = await post('', first);
  t.is(accepted.status, 204);
  t.true(accepted.headers.get('category').includes(claimOf(first.text)));
});
