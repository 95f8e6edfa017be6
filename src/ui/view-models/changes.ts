/* What differs between two revisions of a document. */
import { diffArrays } from 'diff';
import type { Content } from '../../document/verdict.js';
import { groupBy } from '../../fhir/maps.js';
import type { CompiledDefinitions } from '../../validation/profiles/definitions.js';
import { truncate } from '../format.js';
import type { Modifier } from './modifiers.js';
import { narrativeLines } from './narrative-text.js';
import { allLinesOf, contentOf, differingPairsOf, keyOf, type Pair, without } from './pairing.js';
import { GROUPS, type Line, type Part, type Snapshot, snapshotOf } from './snapshot.js';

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

export interface Change extends Pick<Part, 'kind' | 'name' | 'context' | 'cautions'> {
  group: keyof Snapshot;
  how: 'added' | 'removed' | 'changed';
  /** As they are now, or were last. */
  modifiers: Modifier[];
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

const UNSEEN = 'It reads the same, but a code, a file, a style or a link differs. Compare the sources.';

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

const isEmpty = ({ before, after }: Difference) => before.length + after.length === 0;

function lineDifferences({ before, after }: Pair): Difference[] {
  const linesOf = (part: Part | undefined) =>
    groupBy(
      before && after ? allLinesOf(part!) : (part?.lines.filter(({ isMain }) => isMain) ?? []),
      ({ label }) => label,
    );
  const [olds, news] = [linesOf(before), linesOf(after)];
  const lacked = (lines: Line[] = [], others: Line[] = []) =>
    without(lines, others, keyOf).map(({ text }) => text);
  return [...new Set([...news.keys(), ...olds.keys()])]
    .map((label) =>
      differenceOf(label, lacked(olds.get(label), news.get(label)), lacked(news.get(label), olds.get(label))),
    )
    .filter((each) => !isEmpty(each));
}

function narrativeDifferences({ before, after }: Pair): Difference[] {
  const stretches = stretchesOf(
    narrativeLines(before?.narrative ?? ''),
    narrativeLines(after?.narrative ?? ''),
  );
  return stretches
    .flatMap(({ value, added, removed }, at) => {
      const next = stretches[at + 1];
      if (removed) return differenceOf('Narrative', value, next?.added ? next.value : []);
      return added && !stretches[at - 1]?.removed ? differenceOf('Narrative', [], value) : [];
    })
    .filter((each) => !isEmpty(each));
}

function describe({ name, lines }: Part): string {
  const facts = lines.filter(({ isMain }) => isMain).map(({ label, text }) => `${label}: ${text}`);
  return truncate(`${name} (${facts.join('; ')})`, 400);
}

function differencesOf(pair: Pair): Difference[] {
  const { before, after, moved } = pair;
  const found = [
    ...lineDifferences(pair),
    ...moved.map(({ label, from, to }) => differenceOf(label, from.map(describe), to.map(describe))),
  ];
  // A generated narrative would say again what has just been listed.
  if (found.length === 0 || [before, after].some((part) => part?.isGenerated === false))
    found.push(...narrativeDifferences(pair));

  const details = new Map(before?.details.map((detail) => [detail.label, detail]));
  const unseen = (after?.details ?? [])
    .filter(
      ({ label, content, words }) =>
        details.get(label)?.words === words && details.get(label)?.content !== content,
    )
    .map(({ label }) => label);
  if (found.length + unseen.length === 0 && before && after && contentOf(before) !== contentOf(after))
    unseen.push('Details');
  return [
    ...found,
    ...unseen.map((label) => ({ label, before: [], after: [{ text: UNSEEN, isChanged: false }] })),
  ];
}

/** When a report becomes final, every result changes its status, and the one with a new value must come first. */
function isMinor({ before, after, moved }: Pair): boolean {
  const gistOf = ({ lines, modifiers }: Part) =>
    JSON.stringify([
      lines.filter(({ isMain }) => isMain).map(keyOf),
      modifiers.filter(({ tone }) => tone === 'bad'),
    ]);
  return (
    before !== undefined && after !== undefined && moved.length === 0 && gistOf(before) === gistOf(after)
  );
}

function changeOf(pair: Pair): Change {
  const { group, before, after } = pair;
  const { kind, name, context, modifiers, cautions } = (after ?? before)!;
  const how = before ? (after ? 'changed' : 'removed') : 'added';
  return { group, how, kind, name, context, modifiers, cautions, differences: differencesOf(pair) };
}

export function changesOf(
  content: Content,
  query: { earlier: Snapshot; page: number | undefined },
  definitions: CompiledDefinitions,
): Changes {
  const pairs = differingPairsOf(query.earlier, snapshotOf(content, undefined, definitions))
    .map((pair) => ({ pair, rank: 2 * GROUPS.indexOf(pair.group) + Number(isMinor(pair)) }))
    .sort((a, b) => a.rank - b.rank)
    .map(({ pair }) => pair);
  const countOf = (wanted: keyof Snapshot) => pairs.filter(({ group }) => group === wanted).length;
  const pages = Math.max(Math.ceil(pairs.length / PAGE_SIZE), 1);
  const page = Math.min(query.page ?? 1, pages);
  const counts = { results: countOf('results'), entries: countOf('entries'), sections: countOf('sections') };
  return {
    changes: pairs.slice((page - 1) * PAGE_SIZE, page * PAGE_SIZE).map(changeOf),
    counts,
    page,
    pages,
  };
}
