/* What differs between two revisions of a document. */
import { diffArrays } from 'diff';
import type { Content } from '../../document/verdict.js';
import { groupBy } from '../../fhir/maps.js';
import type { CompiledDefinitions } from '../../validation/profiles/definitions.js';
import type { Modifier } from './modifiers.js';
import { type Line, type Part, type Snapshot, snapshotOf } from './snapshot.js';

/** A stretch of text, which is marked if the other revision lacks it. */
export interface Run {
  text: string;
  isChanged: boolean;
}

export interface Difference {
  label: string;
  before: Run[];
  after: Run[];
}

export interface Change extends Pick<Part, 'kind' | 'name' | 'cautions'> {
  group: keyof Snapshot;
  how: 'added' | 'removed' | 'changed';
  /** As they are now, or were last. */
  modifiers: Modifier[];
  /** Empty for a change that only the source shows. */
  differences: Difference[];
}

export interface Changes {
  changes: Change[];
  counts: Record<keyof Snapshot, number>;
  page: number;
  pages: number;
}

const PAGE_SIZE = 200;
/** Two texts that differ by more than this are shown whole, since finding the least difference takes quadratic time. */
const MAX_EDITS = 300;

const keyOf = ({ key, text }: Line) => key ?? text;

/** The lines of a part, with what stands beside its name. */
const allLinesOf = ({ name, modifiers, cautions, lines }: Part): Line[] => [
  { label: 'Name', text: name },
  ...modifiers.map(({ text }) => ({ label: 'Status', text })),
  ...cautions.map((text) => ({ label: 'Subject', text })),
  ...lines,
];

const contentOf = (part: Part) =>
  JSON.stringify([part.digest, part.narrative, allLinesOf(part).map((line) => [line.label, keyOf(line)])]);

/** Pairs each part with its earlier self. Equal parts are set aside first, and a key counts only where it is unique. */
function pairsOf(before: readonly Part[], after: readonly Part[]): [Part | undefined, Part | undefined][] {
  const equal = groupBy(before, (part) => part.kind + contentOf(part));
  const fresh = after.filter((part) => !equal.get(part.kind + contentOf(part))?.pop());
  const left = new Set([...equal.values()].flat());
  const earlier = new Map<Part, Part>();
  for (let rank = 0; rank < (fresh[0]?.keys.length ?? 0); rank++) {
    const byKey = (parts: Iterable<Part>) =>
      groupBy(parts, ({ kind, keys }) => keys[rank] && kind + keys[rank]);
    const olds = byKey(left);
    for (const [key, parts] of byKey(fresh.filter((part) => !earlier.has(part)))) {
      const candidates = (key && olds.get(key)) || [];
      if (parts.length !== 1 || candidates.length !== 1) continue;
      earlier.set(parts[0]!, candidates[0]!);
      left.delete(candidates[0]!);
    }
  }
  return [
    ...fresh.map((part): [Part | undefined, Part] => [earlier.get(part), part]),
    ...before.filter((part) => left.has(part)).map((part): [Part, undefined] => [part, undefined]),
  ];
}

function stretchesOf(before: string[], after: string[]) {
  return (
    diffArrays(before, after, { maxEditLength: MAX_EDITS }) ?? [
      { value: before, removed: true, added: false },
      { value: after, removed: false, added: true },
    ]
  );
}

/** Words end only at white space, so that a number is marked whole. */
function differenceOf(label: string, before: readonly string[], after: readonly string[]): Difference {
  const wordsOf = (lines: readonly string[]) => lines.join('\n').match(/\S+\s?|\s/g) ?? [];
  const ended = (lines: readonly string[]) => lines.map((line) => `${line} `);
  const stretches = stretchesOf(wordsOf(ended(before)), wordsOf(ended(after)));
  const side = (other: 'added' | 'removed') =>
    stretches
      .filter((each) => !each[other] && each.value.length > 0)
      .flatMap(({ value, added, removed }) => {
        const text = value.join('');
        const words = text.trimEnd();
        // A space that is struck through would read as a minus sign.
        return [
          { text: words, isChanged: added || removed },
          { text: text.slice(words.length), isChanged: false },
        ];
      });
  return { label, before: side('added'), after: side('removed') };
}

/** The lines that the others lack. One that comes twice is lacked once if they have it once. */
function without(lines: readonly Line[], others: readonly Line[]): string[] {
  const waiting = groupBy(others, keyOf);
  return lines.filter((line) => !waiting.get(keyOf(line))?.pop()).map(({ text }) => text);
}

function differencesOf(before: Part | undefined, after: Part | undefined): Difference[] {
  const linesOf = (part: Part | undefined) =>
    groupBy(
      before && after ? allLinesOf(part!) : (part?.lines.filter(({ isMain }) => isMain) ?? []),
      ({ label }) => label,
    );
  const [olds, news] = [linesOf(before), linesOf(after)];
  const differences = [...new Set([...news.keys(), ...olds.keys()])].map((label) => {
    const [old, now] = [olds.get(label) ?? [], news.get(label) ?? []];
    return differenceOf(label, without(old, now), without(now, old));
  });

  const stretches = stretchesOf(before?.narrative ?? [], after?.narrative ?? []);
  stretches.forEach(({ value, added, removed }, at) => {
    const next = stretches[at + 1];
    if (removed) differences.push(differenceOf('Narrative', value, next?.added ? next.value : []));
    else if (added && !stretches[at - 1]?.removed) differences.push(differenceOf('Narrative', [], value));
  });
  return differences.filter((each) => each.before.length + each.after.length > 0);
}

/** When a report becomes final, every result changes its status, and the one with a new value must come first. */
function isMinor(before: Part | undefined, after: Part | undefined): boolean {
  const gistOf = ({ lines, modifiers }: Part) =>
    JSON.stringify([
      lines.filter(({ isMain }) => isMain).map(keyOf),
      modifiers.filter(({ tone }) => tone === 'bad'),
    ]);
  return before !== undefined && after !== undefined && gistOf(before) === gistOf(after);
}

export function changesOf(
  content: Content,
  query: { earlier: Snapshot; page: number | undefined },
  definitions: CompiledDefinitions,
): Changes {
  const snapshot = snapshotOf(content, undefined, definitions);
  const pairs = (['results', 'entries', 'sections'] as const).flatMap((group) =>
    pairsOf(query.earlier[group], snapshot[group])
      .map(([before, after]) => ({ group, before, after, isMinor: isMinor(before, after) }))
      .sort((a, b) => Number(a.isMinor) - Number(b.isMinor)),
  );
  const countOf = (wanted: keyof Snapshot) => pairs.filter(({ group }) => group === wanted).length;
  const pages = Math.max(Math.ceil(pairs.length / PAGE_SIZE), 1);
  const page = Math.min(query.page ?? 1, pages);
  const changes = pairs
    .slice((page - 1) * PAGE_SIZE, page * PAGE_SIZE)
    .map(({ group, before, after }): Change => {
      const { kind, name, modifiers, cautions } = (after ?? before)!;
      const how = before ? (after ? 'changed' : 'removed') : 'added';
      return { group, how, kind, name, modifiers, cautions, differences: differencesOf(before, after) };
    });
  const counts = { results: countOf('results'), entries: countOf('entries'), sections: countOf('sections') };
  return { changes, counts, page, pages };
}
