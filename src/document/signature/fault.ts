/** Ends the verification of a signature. The message is the reason that the sender is given. */
export class SignatureFault extends Error {
  constructor(
    readonly status: 'invalid' | 'unverifiable',
    reason: string,
  ) {
    super(reason);
  }
}

/** The signature is false, or of a kind that proves nothing. */
export const invalid = (reason: string) => new SignatureFault('invalid', reason);

/** The signature can be shown neither to be false nor to be valid. */
export const unverifiable = (reason: string) => new SignatureFault('unverifiable', reason);
