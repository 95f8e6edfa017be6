/** FHIR's entity tags are weak: they name a version, in whatever format. */
export function entityTag(version: string): string {
  return `W/"${version}"`;
}

/** Whether an `If-None-Match` or `If-Match` header names this version. */
export function namesVersion(header: string, version: string): boolean {
  return header.split(',').some((written) => {
    const tag = written.trim();
    return tag === '*' || tag.replace(/^W\//, '').replaceAll('"', '') === version;
  });
}
