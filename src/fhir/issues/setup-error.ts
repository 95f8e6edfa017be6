/** A fault in what the operator gave us: a profile, a source, a setting. Its message says what and where. */
export class SetupError extends Error {
  override readonly name = 'SetupError';
}
