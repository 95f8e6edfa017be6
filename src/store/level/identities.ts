import type { Receipt } from '../store.js';
import { identityKey, reuseKey, under } from './layout.js';
import type { LevelReader } from './reader.js';
import type { WriteBatch } from './write-batch.js';

type Identified = Pick<Receipt, 'identity' | 'content'>;

export const holderValue = ({ id, content }: Pick<Receipt, 'id' | 'content'>): string => `${id} ${content}`;

function parseHolder(value: string): { id: string; content: string } {
  const space = value.indexOf(' ');
  return { id: value.slice(0, space), content: value.slice(space + 1) };
}

/**
 * Looks up which document holds an identity, including the claims of the current batch. The first document with an
 * identity is its holder; those that reuse it have a key each, so a look-up never reads a list.
 */
export class IdentityIndex {
  private readonly known = new Map<string, string | undefined>();

  constructor(private readonly reader: LevelReader) {}

  /** Must precede `find` and `claim` for these documents. */
  async load(documents: readonly Identified[]): Promise<void> {
    await this.loadKeys(documents.map(({ identity }) => identityKey(identity)));
    const taken = documents.filter(({ identity }) => this.known.get(identityKey(identity)) !== undefined);
    await this.loadKeys(taken.map(({ identity, content }) => reuseKey(identity, content)));
  }

  private async loadKeys(keys: string[]): Promise<void> {
    const values = await this.reader.getMany(keys);
    keys.forEach((key, index) => this.known.set(key, values[index]));
  }

  /** The document with this identity and content, else the identity's holder. */
  find({ identity, content }: Identified): { id: string; sameContent: boolean } | undefined {
    const value = this.known.get(identityKey(identity));
    if (value === undefined) return undefined;
    const holder = parseHolder(value);
    const same = holder.content === content ? holder.id : this.known.get(reuseKey(identity, content));
    return { id: same ?? holder.id, sameContent: same !== undefined };
  }

  claim(receipt: Receipt, batch: WriteBatch): void {
    const [key, value] = this.find(receipt)
      ? [reuseKey(receipt.identity, receipt.content), receipt.id]
      : [identityKey(receipt.identity), holderValue(receipt)];
    this.known.set(key, value);
    batch.put(key, value);
  }
}

/** Frees an erased document's identity. If others have reused it, one of them becomes the holder. */
export async function releaseIdentity(
  reader: LevelReader,
  batch: WriteBatch,
  receipt: Receipt,
): Promise<void> {
  const key = identityKey(receipt.identity);
  if ((await reader.get(key)) !== holderValue(receipt)) {
    return batch.delete(reuseKey(receipt.identity, receipt.content));
  }
  const prefix = reuseKey(receipt.identity, '');
  const [successor] = await reader.entries({ ...under(prefix), limit: 1 });
  if (!successor) return batch.delete(key);
  batch.delete(successor[0]);
  batch.put(key, holderValue({ id: successor[1], content: successor[0].slice(prefix.length) }));
}
