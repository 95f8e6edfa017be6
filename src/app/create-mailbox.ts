import type { Middleware } from 'koa';
import type { SettingsInput } from '../config/settings.js';

/** The settings of `serve`, under the keys of its config file. */
export type MailboxSettings = SettingsInput;

export interface EmbeddedMailbox {
  /** Answers the mailbox's own paths, under `prefix` if there is one, and passes on all others untouched. */
  middleware(options?: { prefix?: string }): Middleware;
  /** Finishes the requests in flight, and closes the store. */
  close(): Promise<void>;
}

/** Opens a mailbox to mount in a koa app. Rejects if a setting, a profile or the store is at fault. */
export async function createMailbox(settings: MailboxSettings = {}): Promise<EmbeddedMailbox> {
  // A program that only validates should not pay for loading a server.
  const { createApplication } = await import('./application.js');
  const application = await createApplication(settings);
  return { middleware: (options) => application.middleware(options), close: () => application.close() };
}
