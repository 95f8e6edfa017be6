/* Finds each result, entry and section of a revision in the revision before it. */
import { hash } from 'node:crypto';
import { getOrInsert, groupBy } from '../../fhir/maps.js';
import { GROUPS, type Line, type Part, type Snapshot } from './snapshot.js';

export interface Pair {
  group: keyof Snapshot;
  before: Part | undefined;
  after: Part | undefined;
  /** Its references that now lead to another entry of the same name, such as the other breast's specimen. */
  moved: { label: string; from: Part[]; to: Part[] }[];
}

export const keyOf = ({ key, text }: Line): string => key ?? text;

/** The lines of a part, with what stands beside its name. */
export const allLinesOf = ({ name, modifiers, cautions, lines }: Part): Line[] => [
  { label: 'Name', text: name },
  ...modifiers.map(({ text }) => ({ label: 'Status', text })),
  ...cautions.map((text) => ({ label: 'Subject', text })),
  ...lines,
];

/** The items that the others lack. One that comes twice is lacked once if they have it once. */
export function without<Item>(
  items: readonly Item[],
  others: readonly Item[],
  keyOfItem: (item: Item) => string,
): Item[] {
  const waiting = groupBy(others, keyOfItem);
  return items.filter((item) => !waiting.get(keyOfItem(item))?.pop());
}

const hashes = new WeakMap<Part, string>();

/** The same for two parts that say the same. */
export const contentOf = (part: Part): string =>
  getOrInsert(hashes, part, () => {
    const details = part.details.map(({ label, content }) => label + content).sort();
    const lines = allLinesOf(part).map((line) => [line.label, keyOf(line)]);
    return hash('sha256', JSON.stringify([part.kind, details, lines]), 'base64');
  });

/** The pairs that differ, with the parts that only one revision has. */
export function differingPairsOf(earlier: Snapshot, later: Snapshot): Pair[] {
  const targets = new Map<Part, { label: string; target: Part }[]>();
  for (const snapshot of [earlier, later]) {
    const parts = GROUPS.flatMap((group) => snapshot[group]);
    const byId = new Map(parts.map((part) => [part.id, part]));
    for (const part of parts) {
      const found = part.references.filter(({ target }) => byId.has(target));
      targets.set(
        part,
        found.map(({ label, target }) => ({ label, target: byId.get(target)! })),
      );
    }
  }

  const [predecessors, successors] = [new Map<Part, Part>(), new Map<Part, Part>()];
  /** Unless the parts are equal, a key counts only where one part has it on each side. */
  function pairBy(
    group: keyof Snapshot,
    keyOfPart: (part: Part) => string | undefined,
    areEqual: boolean,
  ): void {
    const olds = groupBy(
      earlier[group].filter((part) => !successors.has(part)),
      keyOfPart,
    );
    for (const [key, parts] of groupBy(
      later[group].filter((part) => !predecessors.has(part)),
      keyOfPart,
    )) {
      const candidates = (key && olds.get(key)) || [];
      if (!areEqual && (parts.length !== 1 || candidates.length !== 1)) continue;
      candidates.slice(0, parts.length).forEach((candidate, at) => {
        predecessors.set(parts[at]!, candidate);
        successors.set(candidate, parts[at]!);
      });
    }
  }
  const withTargets = (part: Part) =>
    [
      contentOf(part),
      ...targets
        .get(part)!
        .map(({ target }) => contentOf(target))
        .sort(),
    ].join();
  for (const group of GROUPS) {
    pairBy(group, withTargets, true);
    pairBy(group, contentOf, true);
    for (let rank = 0; rank < (later[group][0]?.keys.length ?? 0); rank++)
      pairBy(group, ({ kind, keys }) => keys[rank] && kind + keys[rank], false);
  }

  function movedIn(before: Part, after: Part): Pair['moved'] {
    const [olds, news] = [before, after].map((part) =>
      groupBy(targets.get(part)!, ({ label, target }) => label + target.name),
    );
    const presentOf = (part: Part) => contentOf(successors.get(part) ?? part);
    return [...news!].flatMap(([name, references]) => {
      const [old, now] = [olds!.get(name) ?? [], references].map((some) => some.map(({ target }) => target));
      const [from, to] = [without(old!, now!, presentOf), without(now!, old!, presentOf)];
      return from.length > 0 && to.length > 0 ? { label: references[0]!.label, from, to } : [];
    });
  }

  return GROUPS.flatMap((group) => [
    ...later[group].flatMap((after) => {
      const before = predecessors.get(after);
      const moved = before ? movedIn(before, after) : [];
      return before && contentOf(before) === contentOf(after) && moved.length === 0
        ? []
        : { group, before, after, moved };
    }),
    ...earlier[group].flatMap((before) =>
      successors.has(before) ? [] : { group, before, after: undefined, moved: [] },
    ),
  ]);
}
