import { readFileSync } from 'node:fs';

/** The names in one of the lists in test/fixtures/lists/, which have one on each line. */
export function pinnedList(list) {
  const text = readFileSync(new URL(`../fixtures/lists/${list}.txt`, import.meta.url), 'utf8');
  return text.split('\n').filter(Boolean);
}

/** Asserts that `names` are those of the list, and shows only the names that differ. */
export function matchesList(t, names, list) {
  const pinned = pinnedList(list);
  t.deepEqual(
    {
      notInList: names.filter((name) => !pinned.includes(name)),
      onlyInList: pinned.filter((name) => !names.includes(name)),
    },
    { notInList: [], onlyInList: [] },
    `test/fixtures/lists/${list}.txt`,
  );
}
