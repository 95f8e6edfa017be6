export interface ReadLimits {
  /** The size of the input, after unpacking. */
  readonly bodyBytes: number;
  /** How deep elements may nest. */
  readonly depth: number;
  /** How many elements the input may hold: memory follows this count, not the size in bytes. */
  readonly elements: number;
}

export const DEFAULT_READ_LIMITS: ReadLimits = {
  bodyBytes: 64 * 1024 * 1024,
  depth: 128,
  elements: 2_000_000,
};

/** A stored document is read without limits, because they may have been lowered since it was accepted. */
export const NO_LIMITS: ReadLimits = { bodyBytes: 2 ** 31 - 1, depth: Infinity, elements: Infinity };
