import type { Head, Link, Row, Token } from './format.js';
import { partyFrom } from './party.js';

interface Lineage1 {
  /** Ten digits each for the date and the timestamp, then one for the standing. */
  rank: string;
  series: string[];
  names: string[];
  replaces: string[];
}

/**
 * Makes do with a card of version 1. Those are derived again when a store is opened, but one stays while its
 * original is damaged, and an older server on a shared store goes on writing them.
 */
export function headOfVersion1(head: Head, rowAt: (row: number) => Row): Head {
  const { rank, series, names, replaces } = head.lineage as unknown as Lineage1;
  const subjects = ((rowAt(0)[3].subject ?? []) as Link[]).flatMap((link) => {
    const row = typeof link === 'number' ? link : link[0];
    if (row < 0) return [];
    const { identifier = [], family = [] } = rowAt(row)[3];
    const identifiers = (identifier as Token[]).map(([value, system]): [string, string] => [system, value]);
    return partyFrom(identifiers, { families: family as string[], born: head.summary.patient?.birthDate });
  });
  const date = head.summary.date ?? '';
  return {
    ...head,
    hasWebUrls: true,
    lineage: {
      written: { date, timestamp: '', standing: Number(rank[20]), replaces: replaces.length > 0 },
      ...{ subjects, others: [], series, rivals: series, names, ownNames: [], inError: [] },
      relations: replaces.map((name) => ({ code: 'replaces', path: '', names: [name] })),
    },
  };
}
