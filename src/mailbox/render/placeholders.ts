import type { Stored } from '../items.js';

/** A copy of a plain value with something else in the place of each `Stored`. */
export function replaceStored(value: unknown, replace: (stored: Stored['$stored']) => unknown): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return value.map((item) => replaceStored(item, replace));
  if ('$stored' in value) return replace((value as Stored).$stored);
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, replaceStored(item, replace)]));
}
