/** An expression that cannot be compiled, or whose evaluation the specification calls an error. */
export class FhirPathError extends Error {
  override readonly name = 'FhirPathError';
}

/** Wraps what a library threw. */
export function libraryError(what: string, cause: unknown): FhirPathError {
  if (cause instanceof FhirPathError) return cause;
  const detail = cause instanceof Error ? cause.message : String(cause);
  return new FhirPathError(`${what}: ${detail.slice(0, 300)}`, { cause });
}
