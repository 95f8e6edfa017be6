/*
 * A resource's local id is the hash of its URL, then the hash of the scope in which that URL names one
 * resource. Each half is also a key of every document that holds the resource, so an id needs no table.
 */
import { hash } from 'node:crypto';
import { allOf, NOTHING, type Plan } from './plan.js';

const HALF = 20;
const LOCAL_ID = /^[0-9a-f]{40}$/;

export interface Scopes {
  /** For http(s) URLs: the sender, in one release. */
  sender: string;
  /** For URNs and all else: the series, in one release. */
  series: string;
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

export const isWebUrl = (url: string): boolean => /^https?:\/\//i.test(url);

export function localId(url: string, urlHash: string, scopes: Scopes): string {
  return urlHash + (isWebUrl(url) ? scopes.sender : scopes.series);
}

export const isLocalId = (id: string): boolean => LOCAL_ID.test(id);

export const urlHashIn = (id: string): string => id.slice(0, HALF);

/** The key for a URL's or a scope's hash. It only narrows: the card has the whole id. */
export const keyOfHalf = (hex: string): string => hex.slice(0, 14);

export function planOfLocalId(id: string): Plan {
  return isLocalId(id) ? allOf([{ key: keyOfHalf(id) }, { key: keyOfHalf(id.slice(HALF)) }]) : NOTHING;
}

export const planOfUrl = (url: string): Plan => ({ key: keyOfHalf(hashOfUrl(url)) });
