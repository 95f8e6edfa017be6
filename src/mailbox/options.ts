import { checkerOptionsOf } from '../config/checker-options.js';
import type { Settings } from '../config/settings.js';
import type { MailboxOptions } from './open.js';

/** So that `serve` and `reindex` derive the same from a document. */
export function mailboxOptionsOf(settings: Settings): MailboxOptions {
  return {
    storage: settings.storage,
    checker: checkerOptionsOf(settings),
    readOnly: settings.readOnly,
    workers: settings.workers,
    timeZone: settings.timeZone,
    maxPageSize: settings.maxPageSize,
  };
}
