import type { Principal } from '../context.js';
import type { Need } from '../route.js';
import { ANONYMOUS, type Credential, insufficientScope } from './credential.js';
import { canonicalType, covers } from './smart-scopes.js';

const anyType = () => true;

export const NOBODY: Principal = { name: ANONYMOUS, ownOnly: true, maySend: false, mayRead: () => false };

/** Decides what a credential may do on a route, or throws a 403. `pathType` is the path's `:type`. */
export function authorize(credential: Credential, need: Need, pathType: string | undefined): Principal {
  const { name, scopes, grants } = credential;
  const admin = scopes.includes('admin') || covers(grants, '*', 'cruds');
  if (admin)
    return { name, ownOnly: false, maySend: true, isAdmin: true, readsPatients: true, mayRead: anyType };

  const type = canonicalType((need.type === ':type' ? pathType : need.type) ?? 'Bundle');
  const maySend = scopes.includes('send') || covers(grants, 'Bundle', 'c');
  const all: Principal = { name, ownOnly: false, maySend, mayRead: anyType };
  const own: Principal = { name, ownOnly: true, maySend, mayRead: anyType };
  const lacks = (scope: string, smart: string) =>
    insufficientScope(`This request needs a key with the scope ${scope}, or the SMART scope ${smart}.`);

  switch (need.scope) {
    case 'open':
      return NOBODY;

    case 'send': {
      const readsPatients = scopes.includes('read') || covers(grants, 'Patient', 'r');
      if (maySend || covers(grants, type, 'c')) return { ...own, readsPatients };
      throw lacks('send', `system/${type}.c`);
    }

    case 'read': {
      if (scopes.includes('read')) return all;
      if (need.permission === undefined) {
        // The route shows no patient's data, or only what the viewer sent.
        if (maySend || grants.length > 0) return own;
      } else if (covers(grants, type, need.permission)) {
        // Whoever may read documents may read all that is in them.
        const mayRead = (other: string) => covers(grants, 'Bundle', 'r') || covers(grants, other, 'r');
        return { ...all, mayRead };
      } else if (maySend && !need.ofAll) return own;
      throw lacks('read', `system/${type}.${need.permission ?? 'r'}`);
    }

    case 'admin': {
      if (need.permission === undefined) throw lacks('admin', 'system/*.cruds');
      // `system/*.rs` stands for the scope `read`, which does not reach the audit: that type must be named.
      const counted = need.permission === 'd' ? grants : grants.filter((grant) => grant.type !== '*');
      if (covers(counted, type, need.permission)) return all;
      throw lacks('admin', `system/${type}.${need.permission}`);
    }

    case 'metrics':
      if (scopes.includes('metrics')) return { ...NOBODY, name };
      throw lacks('metrics or admin', 'system/*.cruds');
  }
}
