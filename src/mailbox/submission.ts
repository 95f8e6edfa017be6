/* Receives the documents of an envelope. Each takes the path of a bare one, and all are stored or none. */
import { randomUUID } from 'node:crypto';
import { documentIdIn } from '../document/envelope/envelope.js';
import { envelopeRules, xdsCodeOf } from '../document/envelope/rules.js';
import { urlInSubmission } from '../document/envelope/open.js';
import { identityRules } from '../document/identity.js';
import type { Explanation } from '../document/verdict.js';
import { SEVERITIES, summaryOfIssues } from '../fhir/issues/groups.js';
import type { Issue } from '../fhir/issues/rule.js';
import { planOfUrl } from '../search/local-id.js';
import { isId } from '../store/ids.js';
import type { Arrival, Committed } from '../store/store.js';
import { renderItems } from './contents.js';
import type { MailboxDeps } from './deps.js';
import { MailboxError } from './errors.js';
import { subjectOf } from './items.js';
import { areNamedApart } from './lifecycle/relations.js';
import { Lifecycles } from './lifecycle/states.js';
import { envelopeWarning } from './lifecycle/warnings.js';
import { check, type Delivery, marksOf, PendingDocument, type Refusal } from './pending-document.js';
import { readItem } from './read.js';
import { sentMetadataOf } from './receipt-categories.js';
import { type StoredRecord, StoreView } from './store-view.js';
import type { Acceptance, IntakeResult, SubmittedEntry, ValidationResult } from './types.js';
import type { Unwrapped, UnwrappedDocument } from './workers/unwrap.js';

const withXdsCode = (issue: Issue, inDocument: boolean): Issue => ({
  ...issue,
  xds: xdsCodeOf(issue.rule, issue.severity === 'error', inDocument),
});

/** Puts an issue of a document where it is in the request. */
function placed(issue: Issue, { places, added, identity }: UnwrappedDocument): Issue {
  const { path, line, column = 1 } = issue;
  if (identity || issue.rule in envelopeRules || path === '')
    return withXdsCode({ ...issue, ...places.reference }, false);
  const { content } = places;
  if (added === undefined) {
    const where = line === undefined ? path : `${path}, line ${line}, column ${column}`;
    return withXdsCode(
      { ...issue, ...content, message: `In the document (${where}): ${issue.message}` },
      true,
    );
  }
  const position = {
    line: content.line + (line ?? 1) - 1,
    column: (line ?? 1) > 1 ? column : content.column + Math.max(column - 1 - added, 0),
  };
  return withXdsCode({ ...issue, ...position, path: path.replace(/^\w+/, content.path) }, true);
}

/** One verdict on the request. `verdicts` has that of each document, where there is one. */
function joined(
  envelope: ValidationResult,
  documents: readonly UnwrappedDocument[],
  verdicts: readonly (ValidationResult | undefined)[],
): ValidationResult {
  const found = [
    ...verdicts.flatMap((verdict, at) => verdict?.issues.map((issue) => placed(issue, documents[at]!)) ?? []),
    ...envelope.issues,
  ];
  const issues = SEVERITIES.flatMap((severity) => found.filter((issue) => issue.severity === severity));
  const failed = verdicts.flatMap((verdict) => (verdict?.failedAt ? verdict : []));
  const first = failed.find(({ failedAt }) => failedAt === 'base') ?? failed[0];
  const explanation: Explanation | undefined = first && {
    ...{ identifier: first.explanation?.identifier, title: first.explanation?.title, hasMendedCopy: false },
    tolerant: failed.some((each) => (each.explanation?.tolerant ?? 'refused') === 'refused')
      ? 'refused'
      : 'deviant',
    ...summaryOfIssues(issues),
  };
  const profiles = verdicts.flatMap((verdict) => verdict?.profiles ?? []);
  return { ...envelope, valid: !first, failedAt: first?.failedAt, issues, explanation, profiles };
}

/** Who the Patient is, if the subject is the address here of one that the sender may read. */
async function storedPatientAt(
  deps: MailboxDeps,
  { sender, readsPatients }: Delivery,
  id: string,
): Promise<object | undefined> {
  try {
    const { content, document } = await readItem(
      new StoreView(deps, { name: sender, ownOnly: !readsPatients }),
      {
        type: 'Patient',
        id,
      },
    );
    const subset = { elements: ['identifier', 'name', 'gender', 'birthDate'] };
    const bytes = await renderItems(deps, content, {
      release: document.release,
      format: 'json',
      base: '',
      subset,
    });
    const {
      identifier = [],
      name = [],
      gender,
      birthDate,
    } = JSON.parse(Buffer.from(bytes).toString()) as Record<string, Record<string, unknown>[] | undefined>;
    // Only what every release writes alike, and nothing that refers to the Patient's own document.
    return {
      ...{ resourceType: 'Patient', id, birthDate, gender: typeof gender === 'string' ? gender : undefined },
      identifier: identifier.map(({ system, value }) => ({ system, value })),
      name: name.map(({ use, text, family, given }) => ({
        use,
        text,
        given,
        family: family && [family as string | string[]].flat().join(' '),
      })),
    };
  } catch (error) {
    if (error instanceof MailboxError && ['not-found', 'gone'].includes(error.code)) return undefined;
    throw error;
  }
}

/** A request that is sent again is compared with the Patient as it was the first time, so that it stays a repeat. */
async function subjectOfRequest(
  deps: MailboxDeps,
  request: Delivery,
  { subject, metadata }: UnwrappedDocument,
) {
  if (!subject) return undefined;
  const view = new StoreView(deps, { name: request.sender, ownOnly: true });
  const [earlier] = await view.records(
    await view.newest(planOfUrl(urlInSubmission(metadata.submission, 'List')), 1),
  );
  const known =
    earlier && sentMetadataOf(earlier.receipt).find(({ submission }) => submission === metadata.submission);
  return known ? known.subject : storedPatientAt(deps, request, subject);
}

async function checkDocument(
  deps: MailboxDeps,
  request: Delivery,
  { release }: ValidationResult,
  document: UnwrappedDocument,
): Promise<PendingDocument | Refusal> {
  const { bytes, charset, envelope, packed, identity } = document;
  const delivery: Delivery = {
    ...request,
    ...{ bytes, wrapping: { envelope, packed, identity }, audit: request.envelopeAudit ?? request.audit },
    request: { ...request.request, release, charset, envelope: undefined },
  };
  const metadata = {
    ...document.metadata,
    subject: await subjectOfRequest(deps, request, document),
  };
  const { validation, accepted, patients } = await check(deps, delivery, [
    ...marksOf(delivery),
    ...document.annotations,
    { metadata },
  ]);
  return accepted
    ? new PendingDocument(deps, delivery, validation, accepted)
    : { outcome: 'refused', validation, patients };
}

/** What speaks against a document being in one request with those before it. */
function clashOf(record: StoredRecord, earlier: readonly StoredRecord[]) {
  if (earlier.some(({ receipt }) => receipt.identity === record.receipt.identity))
    return envelopeWarning(
      'payload-repeated',
      'Another document of this request has the same identifier. Give each its own.',
    );
  if (earlier.some((other) => areNamedApart(record, other)))
    return envelopeWarning(
      'subject-differs',
      "Another document of this request is about another person. Send each person's documents in a request of their own.",
    );
  return undefined;
}

/** Runs a step for each document, and gives each one's refusal if there is any. */
async function refusalsIn<Item>(
  items: readonly Item[],
  step: (item: Item, at: number) => Promise<Refusal | undefined> | undefined,
) {
  const refusals: (Refusal | undefined)[] = [];
  for (const [at, item] of items.entries()) refusals.push(await step(item, at));
  return refusals.some(Boolean) ? refusals : undefined;
}

/** Finds out what becomes of each document without writing, and then writes the new ones together. */
async function commitTogether({ store }: MailboxDeps, documents: readonly PendingDocument[]) {
  const commit = (arrival: Arrival) => store.commit(arrival);
  if (documents.length === 1) return refusalsIn(documents, (document) => document.commit(commit));
  for (;;) {
    const planned = new Map<PendingDocument, Arrival>();
    const refusals = await refusalsIn(documents, (document) =>
      document.commit(async (arrival): Promise<Committed> => {
        const held = await store.holderOf(arrival.receipt);
        if (held && (held.outcome === 'repeat' || !arrival.allowReuse)) return held;
        planned.set(document, arrival);
        return { outcome: 'stored', receipt: document.record.receipt, reused: held !== undefined };
      }),
    );
    if (refusals) return refusals;
    const receipts = planned.size > 0 ? await store.commitAll([...planned.values()]) : [];
    // Another request has taken one of the identifiers meanwhile.
    if (!receipts) continue;
    [...planned.keys()].forEach((document, at) => document.storedAs(receipts[at]!));
    // A repeat writes nothing, but it repairs a damaged copy, and waits until the first is durable.
    return refusalsIn(documents, (document) => (planned.has(document) ? undefined : document.commit(commit)));
  }
}

/** A name that the documents want with different values is held with none that another request could share. */
async function locksOfAll(documents: readonly PendingDocument[]): Promise<Map<string, string>> {
  const locks = new Map<string, string>();
  for (const document of documents)
    for (const [name, value] of await document.locks())
      locks.set(name, (locks.get(name) ?? value) === value ? value : randomUUID());
  return locks;
}

function answersOf(
  { entries, documents }: Unwrapped,
  records: readonly StoredRecord[],
  results: readonly Acceptance[],
): SubmittedEntry[] {
  const { submission } = documents[0]!.metadata;
  const record = records[0]!;
  const addressOf = (type: 'List' | 'Patient', url?: string) => {
    const rows = record.rowsOf(type).map((row) => record.at(row));
    const found =
      rows.find((each) => each.url === urlInSubmission(submission, type)) ??
      rows.find((each) => each.url === url) ??
      subjectOf(record);
    return `${type}/${found!.id}`;
  };
  return entries.map(({ role, path, document, url }) => {
    const { id, outcome } = results[document ?? 0]!;
    const isNew =
      document === undefined ? results.some((each) => each.outcome === 'stored') : outcome === 'stored';
    if (role === 'reference') return { path, isNew, location: `DocumentReference/${id}` };
    if (role === 'content')
      return {
        path,
        isNew,
        location: `${documents[document!]!.added === undefined ? 'Binary' : 'Bundle'}/${id}`,
      };
    if (role === 'patch' || role === 'lookup') return { path, isNew: false, location: url };
    // A Folder has no address of its own, and MHD wants one for each entry.
    return {
      path,
      isNew: isNew && role !== 'folder',
      location: addressOf(role === 'patient' ? 'Patient' : 'List', url),
    };
  });
}

/** A PATCH does nothing by itself, so its entry says if its document is still current. */
async function unappliedPatchesOf(
  deps: MailboxDeps,
  sender: string,
  { entries }: Unwrapped,
): Promise<Issue[]> {
  const view = new StoreView(deps, { name: sender, ownOnly: true });
  const issues: Issue[] = [];
  for (const { path, url } of entries.filter(({ role }) => role === 'patch')) {
    const targets = await view.records([documentIdIn(url)!].filter(isId));
    const [lifecycle] = await new Lifecycles(view).of(targets);
    const message = 'This PATCH was not applied: no document of this request replaces one at this address.';
    if ((lifecycle?.state ?? 'current') === 'current')
      issues.push(
        withXdsCode(
          { severity: 'warning', rule: identityRules['replacement-unmatched'].id, message, path },
          false,
        ),
      );
  }
  return issues;
}

export async function receiveSubmission(
  deps: MailboxDeps,
  delivery: Delivery,
  envelope: ValidationResult,
  unwrapped: Unwrapped,
): Promise<IntakeResult> {
  const { documents } = unwrapped;
  const checked = await Promise.all(
    documents.map((document) => checkDocument(deps, delivery, envelope, document)),
  );
  const pending = checked.filter((each) => each instanceof PendingDocument);
  const records = pending.map(({ record }) => record);

  function refused(refusals: readonly (Refusal | undefined)[]): Refusal {
    const validation = joined(
      envelope,
      documents,
      refusals.map((each) => each?.validation),
    );
    const patients = [
      ...new Set([
        ...refusals.flatMap((each) => each?.patients ?? []),
        ...records.flatMap(({ head }) => head.patients),
      ]),
    ];
    const conflict = refusals.find((each) => each?.outcome === 'conflict');
    return conflict ? { ...conflict, validation, patients } : { outcome: 'refused', validation, patients };
  }
  if (pending.length < checked.length)
    return refused(checked.map((each) => (each instanceof PendingDocument ? undefined : each)));

  return deps.locks.holding(await locksOfAll(pending), async () => {
    const refusals =
      (await refusalsIn(pending, (document, at) => {
        const clash = clashOf(document.record, records.slice(0, at));
        return clash && document.refuse([clash]);
      })) ??
      (await refusalsIn(pending, (document) => document.compare(records))) ??
      (await commitTogether(deps, pending));
    if (refusals) return refused(refusals);
    const results: Acceptance[] = [];
    for (const document of pending) results.push(await document.finish(pending.length > 1));
    return {
      ...results[0]!,
      outcome: results.some(({ outcome }) => outcome === 'stored') ? 'stored' : 'repeat',
      validation: joined(
        {
          ...envelope,
          issues: [...envelope.issues, ...(await unappliedPatchesOf(deps, delivery.sender, unwrapped))],
        },
        documents,
        results.map(({ validation }) => validation),
      ),
      patients: [...new Set(results.flatMap(({ patients }) => patients))],
      submission: {
        documents: results.map(({ id, outcome }) => ({ id, outcome })),
        entries: answersOf(
          unwrapped,
          pending.map(({ record }) => record),
          results,
        ),
      },
    };
  });
}
