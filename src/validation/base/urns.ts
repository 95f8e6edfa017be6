/* The spellings of UUIDs and OIDs that senders use. */
import { hash } from 'node:crypto';

/** The system of an identifier whose value is a URI. */
export const URI_SYSTEM = 'urn:ietf:rfc:3986';

const PREFIX = /^(?:urn:)?(?:(?:uuid|guid|oid):)*/i;
const UUID = /^\{?([\da-f]{8})-?([\da-f]{4})-?([\da-f]{4})-?([\da-f]{4})-?([\da-f]{12})\}?$/i;
/** With fewer than three numbers it may as well be a decimal. */
const OID = /^[0-2](\.(0|[1-9]\d{0,63})){2,128}$/;
/** RFC 9562's namespace for URLs. */
const URL_NAMESPACE = Buffer.from('6ba7b8119dad11d180b400c04fd430c8', 'hex');

/** Twice, since some senders put the prefix in front of a URN that has it already. */
const withoutPrefix = (text: string) => text.trim().replace(PREFIX, '').replace(PREFIX, '');

export function uuidUrnOf(text: string): string | undefined {
  const parts = UUID.exec(withoutPrefix(text));
  return parts ? `urn:uuid:${parts.slice(1).join('-').toLowerCase()}` : undefined;
}

/** The OID of a UUID, given as its URN or as 32 hex digits. */
export const oidOf = (uuid: string): string =>
  `urn:oid:2.25.${BigInt(`0x${uuid.replace(/^urn:uuid:|-/g, '')}`)}`;

/** The URN of a UUID or an OID that is bare, or has the wrong prefix or case. */
export function urnOf(text: string): string | undefined {
  const bare = withoutPrefix(text);
  return OID.test(bare) ? `urn:oid:${bare}` : uuidUrnOf(text);
}

/** A version 5 UUID, which is the same whenever the name is. Local ids follow from it, so it must never change. */
export function urnForName(name: string): string {
  const bytes = hash('sha1', Buffer.concat([URL_NAMESPACE, Buffer.from(name)]), 'buffer').subarray(0, 16);
  bytes[6] = (bytes[6]! & 0x0f) | 0x50;
  bytes[8] = (bytes[8]! & 0x3f) | 0x80;
  return uuidUrnOf(bytes.toString('hex'))!;
}
