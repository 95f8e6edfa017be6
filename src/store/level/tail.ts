import { setImmediate } from 'node:timers/promises';
import { getOrInsert } from '../../fhir/maps.js';
import * as layout from './layout.js';
import type { LevelReader } from './reader.js';
import { decodeKeyList } from './records.js';

export type Blocks = Map<string, string>;

const SLICE_KEYS = 5000;

/** Adds a document to the blocks of its window, without holding up the event loop for a large one. */
export async function addToBlocks(blocks: Blocks, position: number, keys: readonly string[]): Promise<void> {
  const slot = layout.slotOf(position);
  let count = 0;
  for (const key of keys) {
    blocks.set(key, (blocks.get(key) ?? '') + slot);
    if (++count % SLICE_KEYS === 0) await setImmediate();
  }
}

/**
 * Holds the newest postings (which documents have which key) in memory; on disk they are only key lists. Writing them
 * a window at a time costs one entry for a key that a whole window shares, and no sender waits.
 */
export class Tail {
  readonly windows = new Map<number, Blocks>();
  /** Windows before this one have their blocks on disk. */
  flushed: number;
  /** Whether the replay met a damaged key list, whose document no search will find. */
  incomplete = false;
  /** Caches whether a key has any block on disk. A change to the blocks replaces the map. */
  onDisk = new Map<string, boolean>();

  constructor(flushed: number) {
    this.flushed = flushed;
  }

  static async replay(reader: LevelReader): Promise<Tail> {
    const tail = new Tail(Number((await reader.get(layout.FLUSHED)) ?? 0));
    const range = { ...layout.under(layout.KEY_LIST), gte: layout.keyListKey(tail.flushed * layout.WINDOW) };
    for await (const page of reader.pages(range)) {
      for (const [key, value] of page) {
        const list = decodeKeyList(value);
        if (list) await tail.add(layout.positionIn(key), list.keys);
        else tail.incomplete = true;
      }
    }
    return tail;
  }

  add(position: number, keys: readonly string[]): Promise<void> {
    return addToBlocks(this.blocksOf(layout.windowOf(position)), position, keys);
  }

  blocksOf(window: number): Blocks {
    return getOrInsert(this.windows, window, () => new Map<string, string>());
  }

  /** Drops the first window, once it is on disk. */
  advance(): void {
    this.windows.delete(this.flushed++);
    this.onDisk = new Map();
  }
}
