import { randomUUID } from 'node:crypto';
import { getOrInsert } from '../../fhir/maps.js';
import { HOUR } from '../../search/dates.js';
import type { KeyValueStore } from '../../store/store.js';
import type { Viewer } from '../types.js';

export interface HourCounts {
  /** The hour's start, in milliseconds since 1970. */
  hour: number;
  sender: string;
  /** Repeats are included. */
  accepted: number;
  refused: number;
  /** For each rule, the number of refused documents that broke it. */
  rules: Record<string, number>;
}

const NAMESPACE = 'hourly-counts';
const KEPT = 90 * 24 * HOUR;
const PAGE = 500;

const hourOf = (time: number) => time - (time % HOUR);
const nameOf = (hour: number) => new Date(hour).toISOString().slice(0, 13);

/**
 * Counts in memory, and writes when told to. A stored value cannot be increased atomically, so each process
 * keeps a value of its own for each hour, and a reader sums them.
 */
export function createCounts(keyValues: KeyValueStore, now: () => number) {
  const writer = randomUUID();
  const hours = new Map<number, { senders: Map<string, HourCounts>; changed: boolean }>();

  function of(sender: string): HourCounts {
    const hour = hourOf(now());
    const held = getOrInsert(hours, hour, () => ({ senders: new Map(), changed: true }));
    held.changed = true;
    return getOrInsert(held.senders, sender, () => ({ hour, sender, accepted: 0, refused: 0, rules: {} }));
  }

  return {
    accepted(sender: string): void {
      of(sender).accepted++;
    },

    refused(sender: string, rules: readonly string[]): void {
      const counts = of(sender);
      counts.refused++;
      for (const rule of rules) add(counts.rules, rule, 1);
    },

    async flush(): Promise<void> {
      for (const [hour, held] of hours) {
        if (held.changed) {
          held.changed = false;
          try {
            await keyValues.put(
              NAMESPACE,
              `${nameOf(hour)} ${writer}`,
              JSON.stringify([...held.senders.values()]),
            );
          } catch (error) {
            held.changed = true;
            throw error;
          }
        }
        // The last hour is kept, in case the clock is set back into it.
        if (!held.changed && hour < hourOf(now()) - HOUR) hours.delete(hour);
      }
    },

    prune: () => keyValues.prune(NAMESPACE, nameOf(now() - KEPT)),

    async read(viewer: Viewer, since: number): Promise<HourCounts[]> {
      const sums = new Map<string, HourCounts>();
      for (let above: string | undefined = nameOf(since); above !== undefined;) {
        const page: { name: string; value: string }[] = await keyValues.list(NAMESPACE, {
          above,
          limit: PAGE,
        });
        for (const counts of page.flatMap(({ value }) => JSON.parse(value) as HourCounts[])) {
          if (viewer.ownOnly && counts.sender !== viewer.name) continue;
          const key = `${counts.hour} ${counts.sender}`;
          const sum = sums.get(key);
          if (sum) merge(sum, counts);
          else sums.set(key, counts);
        }
        above = page[PAGE - 1]?.name;
      }
      return [...sums.values()];
    },
  };
}

function add(rules: Record<string, number>, rule: string, count: number): void {
  rules[rule] = (Object.hasOwn(rules, rule) ? rules[rule]! : 0) + count;
}

function merge(sum: HourCounts, counts: HourCounts): void {
  sum.accepted += counts.accepted;
  sum.refused += counts.refused;
  for (const [rule, count] of Object.entries(counts.rules)) add(sum.rules, rule, count);
}
