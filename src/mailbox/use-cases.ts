import type { ReleaseName } from '../fhir/releases/release.js';
import { StoreError } from '../store/errors.js';
import { binary, inspect, original, recheck, write } from './contents.js';
import type { MailboxDeps } from './context.js';
import { erase } from './erase.js';
import { MailboxError } from './errors.js';
import { feed, history } from './history.js';
import type { Mailbox, Searchable, Viewer } from './mailbox.js';
import { read } from './read.js';
import { receive, validate } from './receive.js';
import type { Reindexer } from './reindex/reindexer.js';
import { connections, countByProfile, list, revisions } from './search/inbox.js';
import { otherReleases, patientsWith, search } from './search/search.js';
import { searchableIn } from './search/searchable.js';
import { tagsInUse } from './search/tag-list.js';
import { View } from './view.js';
import { queueToRead } from './workers/pool.js';

/** For use cases that start from what a viewer has already been shown, or that only an administrator reaches. */
const ANYONE: Viewer = { name: '', ownOnly: false };

/** Puts the use cases together, and keeps count of those in flight so that closing can wait for them. */
export function mailboxOver(
  context: MailboxDeps,
  keeper: Reindexer,
  { readOnly, warnings }: Pick<Mailbox, 'readOnly' | 'warnings'>,
): Mailbox {
  const { store, threads, workshop } = context;
  const searchable = new Map<ReleaseName, Searchable[]>();
  const inFlight = new Set<Promise<unknown>>();
  let closing: Promise<void> | undefined;

  async function run<Result>(useCase: () => Promise<Result>): Promise<Result> {
    if (closing) throw new MailboxError('closed', 'The mailbox is shutting down.');
    const running = useCase();
    inFlight.add(running);
    try {
      return await running;
    } finally {
      inFlight.delete(running);
    }
  }

  const seenBy = <Result>(viewer: Viewer, useCase: (view: View) => Promise<Result>) =>
    run(() => useCase(new View(context, viewer)));

  const writing = <Result>(useCase: () => Promise<Result>) =>
    readOnly ? Promise.reject(new StoreError('read-only', 'The mailbox is read-only.')) : run(useCase);

  async function close(): Promise<void> {
    await Promise.allSettled([keeper.stop(), ...inFlight]);
    await Promise.all([threads.close(), store.close()]);
  }

  return {
    checker: workshop.checker,
    warnings,
    readOnly,
    audit: store.audit,
    notes: store.notes,
    alarm: store.alarm,

    receive: (sender, bytes, request = {}, audit) =>
      writing(() => receive(context, sender, bytes, request, audit)),
    validate: (bytes, request = {}) => run(() => validate(context, bytes, request)),

    read: (viewer, address, versionId) => seenBy(viewer, (view) => read(view, address, versionId)),
    documentOf: ({ document: { id } }) => seenBy(ANYONE, (view) => read(view, { type: 'Bundle', id })),
    original: (item, as) => run(() => original(context, item, as)),
    binary: (item) => run(() => binary(context, item)),
    render: (resource, options) => run(() => write(context, resource, options)),

    search: (viewer, request) =>
      run(async () => {
        // Taken first: a rebuild that ends during the search may have come too late for it.
        const { message } = keeper.status;
        const page = await search(context, viewer, request);
        if (message) page.notices.push({ code: 'index-incomplete', message });
        return page;
      }),
    otherReleases: (viewer, request) => seenBy(viewer, (view) => otherReleases(view, request)),
    history: (viewer, address, request = {}) => seenBy(viewer, (view) => history(view, address, request)),
    feed: (viewer, release, request = {}) => seenBy(viewer, (view) => feed(view, release, request)),
    tags: (viewer, release, type) => seenBy(viewer, (view) => tagsInUse(view, release, type)),
    searchable(release) {
      if (!searchable.has(release)) searchable.set(release, searchableIn(context.tables(release)));
      return searchable.get(release)!;
    },
    patientsWith: (identifier) => seenBy(ANYONE, (view) => patientsWith(view, identifier)),

    list: (viewer, request = {}) => seenBy(viewer, (view) => list(view, request)),
    countByProfile: (viewer, text) => seenBy(viewer, (view) => countByProfile(view, text)),
    revisions: (viewer, item) => seenBy(viewer, (view) => revisions(view, item)),
    connections: (viewer, documents) => seenBy(viewer, (view) => connections(view, documents)),
    recheck: (item) => run(() => recheck(context, item)),
    inspect: (item, inspector, argument) =>
      run(() => inspect(context, item, inspector, argument) as Promise<never>),
    inspectText: (bytes, ...rest) =>
      run(() => threads.run(queueToRead([bytes.length]), 'inspectText', bytes, ...rest) as Promise<never>),

    erase: (viewer, ...rest) => writing(() => erase(new View(context, viewer), ...rest)),
    reindex: (progress) => writing(() => keeper.reindex(progress)),
    indexStatus: () => run(() => keeper.refresh()),

    snapshot: () => run(() => store.snapshot()),
    ping: () => run(() => store.ping()),
    statistics: () => run(async () => ({ ...(await store.size()), queued: threads.queued })),
    close: () => (closing ??= close()),
  };
}
