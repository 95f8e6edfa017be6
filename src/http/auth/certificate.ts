import { X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import type { Socket } from 'node:net';
import type { DetailedPeerCertificate, TLSSocket } from 'node:tls';
import { SetupError } from '../../fhir/issues/setup-error.js';
import { getOrInsert } from '../../fhir/maps.js';
import { certificateName, type Credential, type KeyScope } from './credential.js';

/** The credential of a connection's client certificate, if it has one that holds. */
export type CertificateCheck = (socket: Socket) => Credential | undefined;

export function createCertificateCheck(authorityFile: string, scopes: readonly KeyScope[]): CertificateCheck {
  const authorities = readAuthorities(authorityFile);
  const known = new WeakMap<Socket, Credential | undefined>();

  /**
   * TLS has checked dates and purposes, but against the listener's authorities. In a host application those
   * need not be ours, so the signatures are followed here too.
   */
  function credentialOf(socket: TLSSocket): Credential | undefined {
    const chain = chainOf(socket);
    for (const [position, certificate] of chain.entries()) {
      if (authorities.some((authority) => certificate.verify(authority.publicKey))) {
        const subject = chain[0]!.subject?.replaceAll('\n', ',') || chain[0]!.subjectAltName;
        return subject ? { name: certificateName(subject), scopes, grants: [] } : undefined;
      }
      const parent = chain[position + 1];
      if (!parent?.ca || !certificate.verify(parent.publicKey)) break;
    }
    return undefined;
  }

  return (socket) => {
    if (!(socket as TLSSocket).authorized) return undefined;
    return getOrInsert(known, socket, () => credentialOf(socket as TLSSocket));
  };
}

function chainOf(socket: TLSSocket): X509Certificate[] {
  const links = new Set<DetailedPeerCertificate>();
  // A root is its own issuer.
  for (let link = socket.getPeerCertificate(true); link?.raw && !links.has(link);) {
    links.add(link);
    link = link.issuerCertificate;
  }
  return [...links].map((link) => new X509Certificate(link.raw));
}

function readAuthorities(file: string): X509Certificate[] {
  try {
    const blocks = readFileSync(file, 'utf8').match(
      /-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/g,
    );
    if (!blocks) throw new Error('it holds no PEM certificate');
    return blocks.map((block) => new X509Certificate(block));
  } catch (error) {
    throw new SetupError(`The client authorities in ${file} cannot be read: ${(error as Error).message}`);
  }
}
