type StoreErrorCode =
  /** The back end cannot be reached or cannot write. Trying again later may succeed. */
  | 'unavailable'
  /** What was read is not what was written. */
  | 'damaged'
  /** Another process has the store open. */
  | 'in-use'
  /** A later version of this product wrote the store. */
  | 'newer-format'
  | 'not-a-store'
  | 'unfinished-import'
  | 'read-only';

/** Its message holds no patient data, but may name a path or a host: it is for logs, not for senders. */
export class StoreError extends Error {
  override readonly name = 'StoreError';

  constructor(
    readonly code: StoreErrorCode,
    message: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }
}

export const storeClosed = (): StoreError => new StoreError('unavailable', 'The store is closed.');

export const originalMissing = (id: string): StoreError =>
  new StoreError('damaged', `The original of document ${id} is missing.`);

export const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));

export const isDamage = (error: unknown): error is StoreError =>
  error instanceof StoreError && error.code === 'damaged';

/** Ends with the damage that stopped `items`, if any did, so that a job can go on to its next part. */
export async function* despiteDamage<T>(items: AsyncIterable<T>): AsyncGenerator<T | { damage: string }> {
  try {
    yield* items;
  } catch (error) {
    if (!isDamage(error)) throw error;
    yield { damage: error.message };
  }
}
