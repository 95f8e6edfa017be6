import type { ProfileTag } from './verdict.js';

/** One tag for each profile and version. */
export function mergeTags(tags: readonly ProfileTag[]): ProfileTag[] {
  const merged = new Map<string, ProfileTag>();
  for (const tag of tags) {
    const name = `${tag.url}|${tag.version ?? ''}`;
    const earlier = merged.get(name);
    merged.set(
      name,
      earlier
        ? { ...tag, claimed: earlier.claimed || tag.claimed, verified: earlier.verified || tag.verified }
        : tag,
    );
  }
  return [...merged.values()];
}

/** The tags of input that breaks the base rules, and so conforms to no profile. */
export function claimsOnly(tags: readonly ProfileTag[]): ProfileTag[] {
  return tags.filter(({ claimed }) => claimed).map((tag) => ({ ...tag, verified: false }));
}
