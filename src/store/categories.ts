import type { Receipt } from './store.js';

type Categories = Receipt['categories'];

export const beginsWith = (categories: Categories, start: Categories): boolean =>
  start.every(({ scheme, term }, at) => categories[at]?.scheme === scheme && categories[at].term === term);
