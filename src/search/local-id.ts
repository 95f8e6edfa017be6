/*
 * A resource's local id is the hash of its URL, then the hash of the scope in which that URL names one
 * resource. Each half is also a key of every document that holds the resource, so an id needs no table.
 */
import { hash } from 'node:crypto';
import { SUBMISSION_URL } from '../document/envelope/open.js';
import { intersectionOf, NOTHING, type Plan } from './plan.js';

const HALF = 20;
const LOCAL_ID = /^[0-9a-f]{40}$/;

export interface Scopes {
  /** For http(s) URLs: the sender, in one release. */
  sender: string;
  /** For URNs and all else: the series, in one release. */
  series: string;
  /** The scopes, by row, of entries whose URL already names another resource in the usual scope. */
  moved?: Record<number, string>;
}

const half = (text: string) => hash('sha256', text, 'hex').slice(0, HALF);

/** `series` is anything that tells the sender's series apart. */
export function scopesOf(sender: string, release: string, series: readonly string[]): Scopes {
  return {
    sender: half(JSON.stringify([sender, release])),
    series: half(JSON.stringify([sender, release, series])),
  };
}

export const hashOfUrl = (url: string): string => half(`url ${url}`);

/** Whether a URL names one resource in all of a sender's documents. Ours for a submission do so too. */
export const isWebUrl = (url: string): boolean => /^https?:\/\//i.test(url) || url.startsWith(SUBMISSION_URL);

/** The scope of the first resource to have this URL. */
export const usualScope = (url: string, scopes: Scopes): string =>
  isWebUrl(url) ? scopes.sender : scopes.series;

/** The scope of a resource whose URL is taken in the usual one. `owner` is anything that tells owners apart. */
export const separateScope = (usual: string, owner: string): string => half(JSON.stringify([usual, owner]));

export function localId(row: number, url: string, urlHash: string, scopes: Scopes): string {
  return urlHash + (scopes.moved?.[row] ?? usualScope(url, scopes));
}

export const isLocalId = (id: string): boolean => LOCAL_ID.test(id);

export const urlHashIn = (id: string): string => id.slice(0, HALF);

export const scopeIn = (id: string): string => id.slice(HALF);

/** The key for the hash of a URL or a scope. It only narrows a search: the index record has the whole id. */
export const keyOfHash = (hex: string): string => hex.slice(0, 14);

export function planOfLocalId(id: string): Plan {
  return isLocalId(id) ? intersectionOf([{ key: keyOfHash(id) }, { key: keyOfHash(scopeIn(id)) }]) : NOTHING;
}

/** The group in which the documents that hold a resource are ranked. Those with a URN are ranked once, as a series. */
export const groupOfVersions = ({ id, url }: { id: string; url: string }): string =>
  isWebUrl(url) ? id.slice(0, 10) + id.slice(-10) : scopeIn(id);

export const planOfUrl = (url: string): Plan => ({ key: keyOfHash(hashOfUrl(url)) });
