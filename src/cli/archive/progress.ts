import type { ArchiveItem } from '../../store/archive/read.js';
import { type Progress, startProgress } from '../terminal/progress.js';

interface ArchiveCounts {
  documents: number;
  tombstones: number;
  auditRecords: number;
}

export const countWithCommas = (count: number, noun: string): string =>
  `${count.toLocaleString('en')} ${noun}${count === 1 ? '' : 's'}`;

export const describeCounts = ({ documents, tombstones, auditRecords }: ArchiveCounts): string =>
  `${countWithCommas(documents, 'document')}, ${countWithCommas(tombstones, 'tombstone')} and ${countWithCommas(auditRecords, 'audit record')}`;

/** Passes an archive's items on, counts them in `seen`, and draws a bar. */
export async function* withArchiveProgress(
  label: string,
  items: AsyncIterable<ArchiveItem>,
  seen: ArchiveCounts,
): AsyncGenerator<ArchiveItem> {
  let progress: Progress | undefined;
  try {
    for await (const item of items) {
      yield item;
      if ('header' in item) {
        const { documents, tombstones, auditHeads } = item.header;
        progress = startProgress(
          label,
          auditHeads.reduce((sum, head) => sum + head.length, documents + tombstones),
        );
        continue;
      }
      if ('receipt' in item) seen.documents++;
      else if ('tombstone' in item) seen.tombstones++;
      else if ('audit' in item) seen.auditRecords++;
      else continue;
      progress?.advance();
    }
  } finally {
    progress?.stop();
  }
}
