import { openMailbox } from '../../dist/mailbox/open.js';
import { createStorage } from './server.js';

export const READER = { name: 'reader', ownOnly: false };

/** The use cases without HTTP, and short ways to call them. Closed when the test ends. */
export async function startMailbox(t, options = {}) {
  const own = options.storage === undefined ? await createStorage() : undefined;
  const storage = own?.location ?? options.storage;
  let mailbox = await openMailbox({ workers: 0, ...options, storage });
  t.teardown(async () => {
    await mailbox.close();
    await own?.remove();
  });

  function search(path, { release = 'r4', viewer = READER, cursor } = {}) {
    const [type, query] = path.split('?');
    const parameters = [...new URLSearchParams(query), ...(cursor ? [['_cursor', cursor]] : [])];
    return mailbox.search(viewer, { release, type, parameters });
  }

  return {
    storage,
    get mailbox() {
      return mailbox;
    },
    search,
    /** The matches of all pages. */
    async find(path, options) {
      const matches = [];
      let cursor;
      do {
        const page = await search(path, { ...options, cursor });
        matches.push(...page.matches);
        cursor = page.next;
      } while (cursor);
      return matches;
    },
    /** A document that must be stored; gives its id. */
    async send(document, { sender = 'lab', release = 'r4', ...request } = {}) {
      const bytes = Buffer.from(JSON.stringify(document));
      const { outcome, id, validation } = await mailbox.receive(sender, bytes, { release, ...request });
      if (outcome === 'stored') return id;
      throw new Error(
        `${outcome}: ${JSON.stringify(validation.issues.filter(({ severity }) => severity === 'error'))}`,
      );
    },
    lifecycleOf: async (id) => (await mailbox.read(READER, { type: 'Bundle', id })).document.lifecycle,
    /** An item's content as a JSON object. */
    async contentOf({ content, document: { release } }) {
      const bytes = await mailbox.render(content, {
        release,
        format: 'json',
        base: 'https://mailbox.example',
      });
      return JSON.parse(Buffer.from(bytes));
    },
    async reopen(changes = {}) {
      await mailbox.close();
      mailbox = await openMailbox({ workers: 0, ...options, storage, ...changes });
    },
  };
}
