/* Checks an envelope by the rules of IHE MHD (2:3.65.4.1, 2:3.105.4.1, 2:3.106.4.1). Its documents are checked apart. */
import { isGzip } from '../../fhir/formats/bytes.js';
import { UnreadableError } from '../../fhir/formats/faults.js';
import { write } from '../../fhir/formats/write.js';
import type { Reporter } from '../../fhir/issues/rule.js';
import { quote, withArticle } from '../../fhir/issues/wording.js';
import type { Node } from '../../fhir/model/node.js';
import { MHD } from '../../fhir/releases/modern/document-reference.js';
import { checkSizeAndHash, mendSizeAndHash } from '../../validation/base/data-types.js';
import { methodOf } from '../../validation/references/resolver.js';
import type { MendContext } from '../../validation/tolerance.js';
import { signatureRules } from '../signature/check.js';
import { readCdaHeader } from './cda.js';
import {
  type CarriedDocument,
  carriedBundlesOf,
  documentIdIn,
  entryAs,
  type Envelope,
  relationsIn,
  requestUrlOf,
  SOURCE_ID,
  uniqueIdOf,
} from './envelope.js';
import { charsetIn, isAmong, mediaTypeIn, type Payload, payloadsOf } from './payload.js';
import { envelopeRules as rules } from './rules.js';

export interface EnvelopePolicy {
  /** The media types, or ranges of them, of the files that are taken. */
  readonly acceptMedia: readonly string[];
  readonly requiresSignature: boolean;
}

const OLD_MHD = MHD.replace('https:', 'http:');

/** A reporter with `mended` has each corrected. */
function checkCanonicals(envelope: Envelope, reporter: Reporter): void {
  const carried = new Set(carriedBundlesOf(envelope));
  (function visit(node: Node): void {
    const { value, element } = node;
    if (value?.startsWith(OLD_MHD) && /^(url|system|profile)$/.test(element!.name)) {
      const meant = value.replace('http:', 'https:');
      const rule = rules['envelope-canonical'];
      if (!reporter.mended)
        return reporter.report(rule, node, `MHD has no ${quote(value)}. Write https: in place of http:.`);
      reporter.mended(rule, node, `MHD has no ${quote(value)}. It is read as ${quote(meant)}.`);
      node.value = meant;
    }
    if (!carried.has(node)) for (const group of node.groups) group.forEach(visit);
  })(envelope.content.root);
}

/** The base rules see to an attachment that has its own data. */
const hasLinkedContent = ({ attachment, holder }: CarriedDocument) =>
  attachment && holder && holder !== attachment;

export function mendEnvelope(envelope: Envelope, reporter: Pick<MendContext, 'report' | 'mended'>): void {
  checkCanonicals(envelope, reporter);
  const payloadOf = payloadsOf(envelope);
  for (const document of envelope.documents.filter(hasLinkedContent))
    mendSizeAndHash(document.attachment!, payloadOf(document).bytes, document.holder!.text('data'), reporter);
}

/** A modifier would be stored and served, but would change nothing of what the mailbox does. */
function checkModifiers(resource: Node, reporter: Reporter): void {
  const parts = [
    resource,
    ...['content', 'relatesTo', 'context', 'entry'].flatMap((name) => resource.all(name)),
  ];
  for (const modifier of parts.flatMap((part) => part.all('modifierExtension'))) {
    const message = 'MHD allows no modifier extension here, and the mailbox could not act on it. Remove it.';
    reporter.report(rules['envelope-metadata'], modifier, message);
  }
}

function checkSet(set: Node, envelope: Envelope, reporter: Reporter): void {
  const report = (at: Node, message: string) => reporter.report(rules['envelope-metadata'], at, message);
  const sourceId = set.all('extension').find((each) => each.text('url')?.replace(OLD_MHD, MHD) === SOURCE_ID);
  if (!sourceId?.get('value')?.text('value'))
    report(
      set,
      `The SubmissionSet has no sourceId. Add the extension ${SOURCE_ID}, with an identifier of the sending system.`,
    );
  if (!set.text('date')) report(set, 'The SubmissionSet has no date. Give the time of the submission.');
  if (set.text('status') !== 'current' || set.text('mode') !== 'working')
    report(set, 'A SubmissionSet has the status "current" and the mode "working".');
  checkModifiers(set, reporter);

  const roles = new Map(envelope.entries.map(({ resource, role }) => [resource, role]));
  const listed = new Set<Node | undefined>();
  for (const item of set.all('entry').flatMap((entry) => entry.all('item'))) {
    const target = envelope.content.resolver.resolve(item);
    listed.add(target);
    if (!target || !/^(reference|folder)$/.test(roles.get(target) ?? ''))
      report(
        item,
        `The SubmissionSet lists ${quote(item.text('reference') ?? '')}, which is not a DocumentReference or a Folder of this request. Add that entry, or remove the item.`,
      );
  }
  for (const { reference } of envelope.documents)
    if (!listed.has(reference))
      report(
        reference!,
        "The SubmissionSet does not list this DocumentReference. Add its fullUrl to the List's entries.",
      );
}

function supersedes(parameters: Node): boolean {
  const [operation, ...more] = parameters.all('parameter');
  const parts = operation?.all('part').map((part) => `${part.text('name')}=${part.text('value')}`);
  return (
    more.length === 0 &&
    parts?.sort().join() === 'path=DocumentReference.status,type=replace,value=superseded'
  );
}

function checkEntries(envelope: Envelope, reporter: Reporter): void {
  const { content, documents, entries } = envelope;
  const report = (at: Node, message: string) => reporter.report(rules['envelope-entry'], at, message);
  const holders = new Set(documents.map(({ holder }) => holder));
  const linked = new Set(
    documents.map(({ attachment }) =>
      content.resolver.resolveUrl(attachment?.text('url') ?? '', attachment ?? content.root),
    ),
  );
  const replaced = documents
    .flatMap(({ reference }) => relationsIn(reference!))
    .flatMap(({ code, target }) => (code === 'replaces' ? target : []));
  // Which document an identifier names is known only to the store.
  const isReplaced = (id: string | undefined) =>
    id && replaced.some((each) => each.get('identifier') ?? documentIdIn(each.text('reference')) === id);
  for (const entry of entries) {
    const { node, resource, role } = entry;
    if (role === 'other') {
      const what = `${methodOf(node) ?? 'no request'} and ${resource ? withArticle(resource.type.name) : 'no resource'}`;
      report(
        node,
        `This entry has ${what}. MHD's transaction posts a SubmissionSet (a List), DocumentReferences, and their Binaries or Bundles. Contain any other resource in its DocumentReference.`,
      );
    } else if (role === 'folder') {
      reporter.report(
        rules['folder-ignored'],
        node,
        'This mailbox has no Folders. This one is kept with the request, and is not served.',
      );
    } else if (role === 'lookup') {
      reporter.report(rules['envelope-unchecked'], node, 'This Patient was not looked up.');
    } else if ((role === 'set' || role === 'patient') && entry !== entryAs(envelope, role)) {
      report(
        node,
        `This is a second ${role === 'set' ? 'SubmissionSet' : 'Patient'}. Send it in a request of its own.`,
      );
    } else if (
      role === 'patch' &&
      !(supersedes(resource!) && isReplaced(documentIdIn(requestUrlOf(entry))))
    ) {
      report(
        node,
        'A PATCH may only set DocumentReference.status to superseded, at the address that a DocumentReference of this request replaces.',
      );
    } else if (
      role === 'content' &&
      !holders.has(resource) &&
      (resource!.text('data') || !linked.has(resource))
    ) {
      const message = `No DocumentReference has this ${resource!.type.name} as its content. Put the entry's fullUrl in an attachment's url, or remove the entry.`;
      reporter.report(rules['payload-unlisted'], node, message);
    }
  }
  const set = entryAs(envelope, 'set')?.resource;
  if (set) checkSet(set, envelope, reporter);
  else
    report(
      content.root,
      'This transaction has no SubmissionSet: a List with the code submissionset, which MHD 4 has in place of the DocumentManifest.',
    );
  if (documents.length === 0) report(content.root, 'This transaction has no DocumentReference to store.');
  const signature = content.root.get('signature');
  if (signature)
    reporter.report(
      rules['envelope-unchecked'],
      signature,
      'The signature of a transaction is not verified. Sign the document itself.',
    );
}

function checkReference(
  reference: Node,
  inTransaction: boolean,
  names: Set<string>,
  reporter: Reporter,
): void {
  const uniqueId = uniqueIdOf(reference);
  const name = JSON.stringify([uniqueId?.text('system'), uniqueId?.text('value')]);
  if (!uniqueId && inTransaction) {
    const message = 'This DocumentReference has no masterIdentifier. Give it the identifier of its document.';
    reporter.report(rules['envelope-metadata'], reference, message);
  } else if (uniqueId && names.size === names.add(name).size) {
    const message = `Another document of this request has the identifier ${quote(uniqueId.text('value')!)}. Give each its own.`;
    reporter.report(rules['payload-repeated'], uniqueId, message);
  }
  const [, second] = reference.all('content');
  if (second) {
    const message =
      'A DocumentReference has one content here. Send each rendition as a document of its own, related by "transforms".';
    reporter.report(rules['envelope-metadata'], second, message);
  }
  if (reference.text('status') === 'superseded') {
    const message = 'A new document is current. To supersede it, send the one that replaces it.';
    reporter.report(rules['envelope-status'], reference.get('status')!, message);
  }
  checkModifiers(reference, reporter);
}

/** A sender cannot know how a Bundle that it writes out will be stored, so the hash of its compact form counts too. */
function checkLinkedContent(
  { attachment, holder }: CarriedDocument,
  { bytes, span }: Payload,
  { content }: Envelope,
  reporter: Reporter,
): void {
  const fits = (reading: Buffer) => {
    let holds = true;
    checkSizeAndHash(attachment!, reading, { report: () => void (holds = false) });
    return holds;
  };
  if (!span) return checkSizeAndHash(attachment!, bytes, reporter);
  if (fits(bytes) || fits(Buffer.from(write(holder!, content.release, content.format)))) return;
  checkSizeAndHash(attachment!, bytes, {
    report: (rule, at, message) =>
      reporter.report(rule, at, `${message} For a Bundle, leave out the size and the hash.`),
  });
}

function checkPayload(
  { reference, attachment, holder }: CarriedDocument,
  payload: Payload,
  policy: EnvelopePolicy,
  reporter: Reporter,
): void {
  const { bytes, contentType, kind, span } = payload;
  const at = holder!;
  const unreadable = (message: string) => reporter.report(rules['payload-unreadable'], at, message);
  // A contained Bundle shows its type itself, and the Swiss senders who contain one state none.
  if (attachment ? !attachment.text('contentType') && at.element?.name !== 'contained' : !contentType) {
    const message = `This ${attachment ? 'attachment' : 'Binary'} has no contentType. Give the media type of its content.`;
    return reporter.report(rules['envelope-metadata'], attachment ?? at, message);
  }
  if (!span && /[^A-Za-z0-9+/= \t\r\n]/.test(at.text('data')!))
    return unreadable('The data has characters that base64 has not, so its bytes are in doubt.');
  if (kind === 'fhir')
    return isGzip(bytes)
      ? unreadable('This document is compressed. Compress the whole request instead.')
      : undefined;

  const type = mediaTypeIn(contentType);
  if (!reference && kind !== 'cda') {
    const message = `Metadata is generated only from a FHIR document or a CDA document, and this ${quote(type)} is neither. POST it to /DocumentReference, with metadata.`;
    return reporter.report(rules['payload-media-type'], at, message);
  }
  if (!isAmong(contentType, policy.acceptMedia)) {
    const taken = ['FHIR documents', ...policy.acceptMedia].join(', ');
    const message = `This mailbox takes no ${quote(type)}, only ${taken}. Its operator can add a media type with --accept-media.`;
    return reporter.report(rules['payload-media-type'], attachment ?? at, message);
  }
  if (policy.requiresSignature) {
    const message =
      'This mailbox takes only documents from signers that it trusts, and can verify only those in FHIR.';
    reporter.report(signatureRules['signature-required'], at, message);
  }
  try {
    if (kind === 'cda') readCdaHeader(bytes, charsetIn(contentType));
  } catch (error) {
    if (!(error instanceof UnreadableError)) throw error;
    unreadable(`This CDA document cannot be read. ${error.message}`);
  }
}

export function checkEnvelope(envelope: Envelope, policy: EnvelopePolicy, reporter: Reporter): void {
  const { content, documents } = envelope;
  const { root } = content;
  checkCanonicals(envelope, { report: reporter.report.bind(reporter) });
  if (root.is('Bundle')) checkEntries(envelope, reporter);
  if (root.is('Parameters') && documents.length !== 1)
    reporter.report(
      rules['payload-missing'],
      root,
      'Give one parameter "document", with a document Bundle or a Binary as its resource.',
    );

  const payloadOf = payloadsOf(envelope);
  const names = new Set<string>();
  for (const document of documents) {
    const { reference, attachment, holder } = document;
    if (reference) checkReference(reference, root.is('Bundle'), names, reporter);
    if (document.sharesContent) {
      const message = 'Another DocumentReference of this request has this content. Give each its own.';
      reporter.report(rules['payload-repeated'], attachment ?? root, message);
      continue;
    }
    if (!holder) {
      const url = attachment?.text('url');
      const message = url
        ? `The content at ${quote(url)} is not in this request, and the mailbox fetches nothing. Send it as the attachment's data, or in a transaction as a Binary with that fullUrl.`
        : 'There is no content here. Send it in base64, as the data of the attachment or of a Binary.';
      reporter.report(rules['payload-missing'], attachment ?? reference ?? root, message);
      continue;
    }
    const payload = payloadOf(document);
    if (hasLinkedContent(document)) checkLinkedContent(document, payload, envelope, reporter);
    checkPayload(document, payload, policy, reporter);
  }
}
