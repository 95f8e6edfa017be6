import type { Content } from '../../document/verdict.js';
import { createLocator, type Position } from '../../fhir/formats/locate.js';
import type { Node } from '../../fhir/model/node.js';
import { linksIn } from '../../validation/references/links.js';
import { shortened } from '../components/words.js';
import { labelOf } from './values.js';

/** One entry, or all those of a type. */
export interface Box {
  type: string;
  count: number;
  /** The number of its first entry, from 1. */
  entry: number;
  label: string | undefined;
  column: number;
  row: number;
  /** The places of the boxes that it refers to. */
  targets: number[];
}

export interface Picture {
  boxes: Box[];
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
  label: string | undefined;
  url: string | undefined;
  place: Position;
  refersTo: Neighbours;
  referredBy: Neighbours;
}

export interface EntryMap {
  picture: Picture;
  count: number;
  rows: EntryRow[];
  page: number;
  pages: number;
}

export interface EntryQuery {
  type: string | undefined;
  page: number | undefined;
  /** Chooses the page that has this entry. */
  entry: number | undefined;
}

/** With more entries than this, a box for each would be a thicket. */
const MOST_BOXES = 24;
const COLUMNS = 4;
const PAGE = 100;
const MOST_NEIGHBOURS = 8;

/** Columns by distance from the Composition; each box as near as can be to the one that first refers to it. */
function arrange(boxes: readonly Box[]): void {
  const placed = new Set<Box>();
  const free = new Array<number>(COLUMNS).fill(0);
  function place(box: Box, column: number, row: number): void {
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
  // Such as a Provenance, which nothing refers to.
  for (const box of boxes) if (!placed.has(box)) place(box, 0, 0);
}

function pictureOf(
  resources: readonly Node[],
  targets: readonly number[][],
  label: (resource: Node) => string | undefined,
): Picture {
  const grouped = resources.length > MOST_BOXES;
  const boxes: Box[] = [];
  const places = new Map<string | number, number>();
  const placeOf = resources.map((resource, at) => {
    const type = resource.type.name;
    const key = grouped && at > 0 ? type : at;
    if (!places.has(key)) {
      places.set(key, boxes.length);
      boxes.push({ type, count: 0, entry: at + 1, label: label(resource), column: 0, row: 0, targets: [] });
    }
    return places.get(key)!;
  });
  placeOf.forEach((place, at) => {
    const box = boxes[place]!;
    box.count++;
    for (const target of targets[at]!.map((to) => placeOf[to]!)) {
      if (target !== place && !box.targets.includes(target)) box.targets.push(target);
    }
  });
  arrange(boxes);
  return { boxes, grouped };
}

export function mapEntries({ entries, resolver, release, text }: Content, query: EntryQuery): EntryMap {
  const aspect = release.presentation;
  const label = (resource: Node) => labelOf(resource, aspect);
  const resources = entries.map(({ node, resource }) => resource ?? node);
  const places = new Map<Node | undefined, number>(resources.map((resource, at) => [resource, at]));
  const targets = resources.map((resource, at) => {
    const found = linksIn(resource).flatMap(
      (url) => places.get(resolver.resolveUrl(url, resource)?.rootResource) ?? [],
    );
    return [...new Set(found)].filter((target) => target !== at);
  });
  const sources = resources.map((): number[] => []);
  targets.forEach((list, at) => list.forEach((target) => sources[target]!.push(at)));

  const typeAt = (at: number) => resources[at]!.type.name;
  const neighbours = (list: readonly number[]): Neighbours => ({
    shown: list.slice(0, MOST_NEIGHBOURS).map((at) => ({ entry: at + 1, type: typeAt(at) })),
    count: list.length,
  });
  const chosen = [...resources.keys()].filter((at) => (query.type ?? typeAt(at)) === typeAt(at));
  const pages = Math.max(Math.ceil(chosen.length / PAGE), 1);
  const wanted = query.entry
    ? Math.floor(Math.max(chosen.indexOf(query.entry - 1), 0) / PAGE) + 1
    : query.page;
  const page = Math.min(wanted ?? 1, pages);
  const locate = createLocator(text);
  const rows = chosen.slice((page - 1) * PAGE, page * PAGE).map((at) => ({
    entry: at + 1,
    type: typeAt(at),
    label: label(resources[at]!),
    url: entries[at]!.url?.value && shortened(entries[at]!.url.value, 200),
    place: locate(entries[at]!.node.offset),
    refersTo: neighbours(targets[at]!),
    referredBy: neighbours(sources[at]!),
  }));
  return { picture: pictureOf(resources, targets, label), count: entries.length, rows, page, pages };
}
