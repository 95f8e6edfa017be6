import { calculateJwkThumbprint, exportJWK, FlattenedSign, type JWSHeaderParameters } from 'jose';
import type { CanonicalJson } from '../canonical/json.js';
import type { SigningKey } from '../signing-key.js';
import { EXACT_HEADER, exactHash } from './verify.js';

/** A compact JWS with its payload detached (RFC 7515, appendix F). */
export async function signJws(forms: CanonicalJson, canon: string, key: SigningKey, when: string) {
  const payload = forms.rounded ?? forms.exact;
  const header = {
    alg: key.algorithm.jws,
    typ: 'JOSE',
    sigT: when,
    canon,
    [EXACT_HEADER]: exactHash(forms.exact),
  };
  const signed = await new FlattenedSign(payload)
    .setProtectedHeader({ ...header, ...(await keyHeader(key)) })
    .sign(key.privateKey);
  return `${signed.protected}..${signed.signature}`;
}

async function keyHeader({ certificates, publicKey, name }: SigningKey): Promise<JWSHeaderParameters> {
  if (certificates.length > 0)
    return { kid: name, x5c: certificates.map(({ raw }) => raw.toString('base64')) };
  const jwk = await exportJWK(publicKey);
  return { kid: name ?? (await calculateJwkThumbprint(jwk)), jwk };
}
