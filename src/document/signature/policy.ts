import { readTrust, type TrustedKey } from './trust/files.js';

export interface SignatureOptions {
  /** PEM or JWKS files, or folders of them. */
  trust?: readonly string[] | undefined;
  require?: boolean | undefined;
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
    require: options.require ?? false,
    allowSha1: options.allowSha1 ?? false,
  };
}
