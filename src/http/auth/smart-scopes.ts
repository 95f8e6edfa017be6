import type { Grant } from './credential.js';

/** SMART reads v1's `write` as `cud`. Senders are given `write`, and must not thereby erase others' documents. */
const V1: Record<string, string> = { read: 'rs', write: 'c', '*': 'cruds' };

const SYSTEM_SCOPE = /^system\/(\*|[A-Z][A-Za-z]*)\.(?:(read|write|\*)|(c?r?u?d?s?))$/;

/** DSTU1's names. */
const ALIASES = new Map([
  ['Document', 'Bundle'],
  ['SecurityEvent', 'AuditEvent'],
  ['Profile', 'StructureDefinition'],
]);

export const canonicalType = (type: string) => ALIASES.get(type) ?? type;

/**
 * What a token's scopes grant. `patient/` and `user/` scopes, and those narrowed by `?…`, grant nothing:
 * the mailbox cannot apply their limits, and must not give more than was meant.
 */
export function grantsOf(claim: unknown): Grant[] {
  const scopes: unknown[] = typeof claim === 'string' ? claim.split(' ') : Array.isArray(claim) ? claim : [];
  return scopes.flatMap((scope) => {
    const match = typeof scope === 'string' ? SYSTEM_SCOPE.exec(scope) : null;
    const permissions = match?.[2] ? V1[match[2]] : match?.[3];
    return permissions ? [{ type: canonicalType(match![1]!), permissions }] : [];
  });
}

/** Whether each letter of `permissions` is granted on the type. */
export function covers(grants: readonly Grant[], type: string, permissions: string): boolean {
  return [...permissions].every((letter) =>
    grants.some((grant) => (grant.type === '*' || grant.type === type) && grant.permissions.includes(letter)),
  );
}
