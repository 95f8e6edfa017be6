import { createPublicKey, type JsonWebKey, type KeyObject, X509Certificate } from 'node:crypto';
import { readdir, readFile, stat } from 'node:fs/promises';
import { extname, join } from 'node:path';
import { SetupError } from '../../fhir/issues/setup-error.js';

export interface SignatureOptions {
  /** PEM or JWKS files, or folders of them. */
  trust?: readonly string[] | undefined;
  requireSignature?: boolean | undefined;
  allowSha1?: boolean | undefined;
}

/** Plain data, so that it can be passed to a worker. */
export interface SignaturePolicy {
  readonly trust: readonly TrustedKey[];
  readonly require: boolean;
  readonly allowSha1: boolean;
}

export async function loadSignaturePolicy(options: SignatureOptions = {}): Promise<SignaturePolicy> {
  return {
    trust: await readTrust(options.trust ?? []),
    require: options.requireSignature ?? false,
    allowSha1: options.allowSha1 ?? false,
  };
}

/** One key that the operator trusts, in PEM. */
export interface TrustedKey {
  readonly key: string;
  readonly certificate?: string | undefined;
  /** The `kid` of a JWK. */
  readonly name?: string | undefined;
}

const KEY_FILES = ['.pem', '.crt', '.cer', '.der', '.pub', '.json', '.jwk', '.jwks'];

async function readTrust(paths: readonly string[]): Promise<TrustedKey[]> {
  const keys: TrustedKey[] = [];
  for (const path of paths) {
    const found: TrustedKey[] = [];
    for (const file of await naming(path, () => filesAt(path))) {
      found.push(...(await naming(file, async () => keysIn(await readFile(file)))));
    }
    if (found.length === 0) throw new SetupError(`--trust ${path} holds no certificate and no signing key.`);
    keys.push(...found);
  }
  return keys;
}

async function naming<Result>(path: string, read: () => Promise<Result>): Promise<Result> {
  try {
    return await read();
  } catch (error) {
    throw new SetupError(`--trust ${path} cannot be read as PEM or JWKS: ${(error as Error).message}`);
  }
}

async function filesAt(path: string): Promise<string[]> {
  if (!(await stat(path)).isDirectory()) return [path];
  const names = (await readdir(path)).filter((name) => KEY_FILES.includes(extname(name).toLowerCase()));
  return names.sort().map((name) => join(path, name));
}

/** The PEM blocks whose label ends in `label`. */
export function pemBlocks(text: string, label: string): string[] {
  return text.match(new RegExp(`-----BEGIN [A-Z ]*${label}-----[^-]+-----END [A-Z ]+-----`, 'g')) ?? [];
}

function keysIn(bytes: Buffer): TrustedKey[] {
  const text = bytes.toString(bytes[0] === 0xff && bytes[1] === 0xfe ? 'utf16le' : 'utf8').trim();
  if (text.startsWith('{')) {
    const parsed = JSON.parse(text) as JsonWebKey & { keys?: JsonWebKey[] };
    return (parsed.keys ?? [parsed]).filter(signs).map(fromJwk);
  }
  if (bytes[0] === 0x30 && !text.includes('-----BEGIN')) return [fromCertificate(bytes)];
  return [
    ...pemBlocks(text, 'CERTIFICATE').map(fromCertificate),
    ...pemBlocks(text, 'PUBLIC KEY').map((block) => ({ key: toPem(createPublicKey(block)) })),
  ];
}

function toPem(key: KeyObject): string {
  return key.export({ type: 'spki', format: 'pem' }).toString();
}

function fromCertificate(encoded: string | Buffer): TrustedKey {
  const certificate = new X509Certificate(encoded);
  return { key: toPem(certificate.publicKey), certificate: certificate.toString() };
}

/** RFC 7517, 4.2 and 4.3. */
function signs({ use = 'sig', key_ops: operations }: JsonWebKey): boolean {
  return use === 'sig' && (!Array.isArray(operations) || operations.includes('verify'));
}

function fromJwk(jwk: JsonWebKey): TrustedKey {
  const key = toPem(createPublicKey({ key: jwk, format: 'jwk' }));
  const name = typeof jwk.kid === 'string' ? jwk.kid : undefined;
  if (!Array.isArray(jwk.x5c)) return { key, name };
  const certified = fromCertificate(Buffer.from(String(jwk.x5c[0]), 'base64'));
  if (certified.key !== key)
    throw new Error(`the first x5c certificate of ${name ?? 'a key'} is another key's`);
  return { ...certified, name };
}
