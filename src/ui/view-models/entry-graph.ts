import type { Content } from '../../document/verdict.js';
import { createLocator, type TextPosition } from '../../fhir/formats/locate.js';
import type { Node } from '../../fhir/model/node.js';
import { linksIn } from '../../validation/references/resolver.js';
import type { CompiledDefinitions } from '../../validation/profiles/definitions.js';
import { truncate } from '../format.js';
import { Display } from './display.js';
import { type EntryView, entryViewOf, narrativeFactsOf } from './entry-tables.js';
import type { Modifier } from './modifiers.js';

/** One entry, or all those of a type. */
export interface DiagramBox {
  type: string;
  count: number;
  /** The number of its first entry, from 1. */
  entry: number;
  label: string | undefined;
  modifiers: readonly Modifier[];
  column: number;
  row: number;
  /** The indexes of the boxes that it refers to. */
  targets: number[];
}

export interface Diagram {
  boxes: DiagramBox[];
  grouped: boolean;
}

/** The first few of the entries at the other end of some references. */
export interface Neighbours {
  shown: { entry: number; type: string }[];
  count: number;
}

export interface EntryRow {
  entry: number;
  type: string;
  /** Undefined if the entry has no resource. */
  view: EntryView | undefined;
  url: string | undefined;
  place: TextPosition;
  refersTo: Neighbours;
  referredBy: Neighbours;
}

interface EntryGraph {
  diagram: Diagram;
  count: number;
  rows: EntryRow[];
  page: number;
  pages: number;
}

interface EntryQuery {
  type: string | undefined;
  page: number | undefined;
  /** Chooses the page that has this entry. */
  entry: number | undefined;
  withdrawn: readonly number[];
}

/** With more entries than this, a box for each would be unreadable. */
const MAX_BOXES = 24;
const COLUMNS = 4;
const PAGE_SIZE = 100;
const MAX_NEIGHBOURS = 8;

/** A box's column is its distance from the Composition. Its row is near the box that first refers to it. */
function arrange(boxes: readonly DiagramBox[]): void {
  const placed = new Set<DiagramBox>();
  const free = new Array<number>(COLUMNS).fill(0);
  function place(box: DiagramBox, column: number, row: number): void {
    box.column = Math.min(column, COLUMNS - 1);
    box.row = Math.max(free[box.column]!, row);
    free[box.column] = box.row + 1;
    placed.add(box);
  }
  place(boxes[0]!, 0, 0);
  for (const box of placed) {
    const fresh = box.targets.map((at) => boxes[at]!).filter((target) => !placed.has(target));
    for (const target of fresh) place(target, box.column + 1, box.row - Math.floor(fresh.length / 2));
  }
  boxes[0]!.row = Math.min(Math.floor((free[1]! - 1) / 2), 4);
  free[0] = (boxes[0]!.row = Math.max(boxes[0]!.row, 0)) + 2;
  // Entries that nothing refers to, such as a Provenance, go in the first column.
  for (const box of boxes) if (!placed.has(box)) place(box, 0, 0);
}

function diagramOf(resources: readonly Node[], targets: readonly number[][], display: Display): Diagram {
  const grouped = resources.length > MAX_BOXES;
  const boxes: DiagramBox[] = [];
  const indexes = new Map<string | number, number>();
  const boxIndexes = resources.map((resource, at) => {
    const type = resource.type.name;
    const key = grouped && at > 0 ? type : at;
    if (!indexes.has(key)) {
      indexes.set(key, boxes.length);
      const name = display.name(resource);
      const [label, modifiers] = [name && truncate(name, 200), display.modifiers(resource)];
      boxes.push({ type, count: 0, entry: at + 1, label, modifiers, column: 0, row: 0, targets: [] });
    }
    return indexes.get(key)!;
  });
  boxIndexes.forEach((index, at) => {
    const box = boxes[index]!;
    box.count++;
    for (const target of targets[at]!.map((to) => boxIndexes[to]!)) {
      if (target !== index && !box.targets.includes(target)) box.targets.push(target);
    }
  });
  arrange(boxes);
  return { boxes, grouped };
}

export function entryGraphOf(
  content: Content,
  query: EntryQuery,
  definitions: CompiledDefinitions,
): EntryGraph {
  const { entries, resolver, text } = content;
  const display = new Display(content, definitions, query.withdrawn);
  const resources = entries.map(({ node, resource }) => resource ?? node);
  const indexes = new Map<Node | undefined, number>(resources.map((resource, at) => [resource, at]));
  const targets = resources.map((resource, at) => {
    const found = linksIn(resource).flatMap(
      (url) => indexes.get(resolver.resolveUrl(url, resource)?.rootResource) ?? [],
    );
    return [...new Set(found)].filter((target) => target !== at);
  });
  const sources = resources.map((): number[] => []);
  targets.forEach((list, at) => list.forEach((target) => sources[target]!.push(at)));

  const typeAt = (at: number) => resources[at]!.type.name;
  const neighbours = (list: readonly number[]): Neighbours => ({
    shown: list.slice(0, MAX_NEIGHBOURS).map((at) => ({ entry: at + 1, type: typeAt(at) })),
    count: list.length,
  });
  const chosen = [...resources.keys()].filter((at) => (query.type ?? typeAt(at)) === typeAt(at));
  const pages = Math.max(Math.ceil(chosen.length / PAGE_SIZE), 1);
  const wanted = query.entry
    ? Math.floor(Math.max(chosen.indexOf(query.entry - 1), 0) / PAGE_SIZE) + 1
    : query.page;
  const page = Math.min(wanted ?? 1, pages);
  const viewOf = (resource: Node) => {
    const view = entryViewOf(resource, display);
    return { ...view, facts: [...view.facts, ...narrativeFactsOf(resource, true)] };
  };
  const locate = createLocator(text);
  const rows = chosen.slice((page - 1) * PAGE_SIZE, page * PAGE_SIZE).map((at) => ({
    entry: at + 1,
    type: typeAt(at),
    view: entries[at]!.resource && viewOf(resources[at]!),
    url: entries[at]!.url?.value && truncate(entries[at]!.url.value, 200),
    place: locate(entries[at]!.node.offset),
    refersTo: neighbours(targets[at]!),
    referredBy: neighbours(sources[at]!),
  }));
  return { diagram: diagramOf(resources, targets, display), count: entries.length, rows, page, pages };
}
