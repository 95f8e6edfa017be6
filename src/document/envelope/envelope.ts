/* Finds the documents in a request of IHE MHD, with their metadata. It judges nothing: ./check.ts does. */
import type { Node } from '../../fhir/model/node.js';
import { MHD } from '../../fhir/releases/modern/document-reference.js';
import type { BundleEntry, Release } from '../../fhir/releases/release.js';
import { oidOf, URI_SYSTEM } from '../../validation/base/urns.js';
import { methodOf } from '../../validation/references/resolver.js';
import type { Content } from '../verdict.js';

const LIST_TYPES = `${MHD}CodeSystem/MHDlistTypes`;
export const SOURCE_ID = `${MHD}StructureDefinition/ihe-sourceId`;

/** ITI-65, ITI-105 (or a contained Bundle) and ITI-106, by the resource that each one sends. */
export type EnvelopeType = 'Bundle' | 'DocumentReference' | 'Parameters';

export interface CarriedDocument {
  /** Its DocumentReference. `$generate-metadata` has none. */
  readonly reference: Node | undefined;
  readonly attachment: Node | undefined;
  /** The Attachment, Binary or Bundle that has its content. Undefined if the request lacks that. */
  readonly holder: Node | undefined;
  /** Its attachment leads to the content of an earlier DocumentReference, which is not its holder. */
  readonly sharesContent?: boolean;
}

export type EntryRole = 'set' | 'folder' | 'reference' | 'content' | 'patch' | 'patient' | 'lookup' | 'other';

export interface Envelope {
  readonly content: Content;
  readonly documents: readonly CarriedDocument[];
  /** Those of a transaction. */
  readonly entries: readonly (BundleEntry & { role: EntryRole })[];
}

/** A SubmissionSet without its entries, in JSON's shape. */
export const submissionSetOf = (
  sourceId: { system: string; value: string },
  uuid: string,
  subject: object | undefined,
  date: string,
) => ({
  resourceType: 'List',
  extension: { url: SOURCE_ID, valueIdentifier: sourceId },
  identifier: { use: 'usual', system: URI_SYSTEM, value: oidOf(uuid) },
  status: 'current',
  mode: 'working',
  code: { coding: { system: LIST_TYPES, code: 'submissionset' } },
  subject,
  date,
});

const listTypeOf = (resource: Node | undefined) =>
  (resource?.is('List') ? (resource.get('code')?.all('coding') ?? []) : [])
    .find((coding) => coding.text('system')?.replace(/^http:/, 'https:') === LIST_TYPES)
    ?.text('code');

/** A transaction that is meant as ITI-65, though it may be a faulty one, or of the earlier MHD with a DocumentManifest. */
function isSubmission(bundle: Node, { bundle: shape }: Release): boolean {
  return (
    shape.kind(bundle) === 'transaction' &&
    (shape.labels(bundle).profiles.some(({ url }) => /\/IHE[._]MHD[._].*Provide/.test(url)) ||
      shape
        .entries(bundle)
        .some(({ resource }) => listTypeOf(resource) === 'submissionset' || resource?.is('DocumentManifest')))
  );
}

export const isEnvelope = (root: Node, type: EnvelopeType | undefined, release: Release): boolean =>
  root.type.name === type &&
  release.documentReference.sentParameters !== undefined &&
  (type !== 'Bundle' || isSubmission(root, release));

export const requestUrlOf = ({ node }: BundleEntry) => node.get('request')?.text('url') ?? '';

function roleOf(entry: BundleEntry): EntryRole {
  const { resource } = entry;
  const method = methodOf(entry.node) ?? '';
  const type = listTypeOf(resource) ?? resource?.type.name ?? /^\w*/.exec(requestUrlOf(entry))![0];
  if (!resource) return type === 'Patient' && method === 'GET' ? 'lookup' : 'other';
  if (type === 'Patient') return /^(POST|PUT|GET)$/.test(method) ? 'patient' : 'other';
  if (type === 'folder') return /^(POST|PUT)$/.test(method) ? 'folder' : 'other';
  if (type === 'Parameters') return method === 'PATCH' ? 'patch' : 'other';
  if (method !== 'POST') return 'other';
  if (type === 'Binary' || type === 'Bundle') return 'content';
  return type === 'submissionset' ? 'set' : type === 'DocumentReference' ? 'reference' : 'other';
}

const asHolder = (node: Node | undefined) =>
  node?.is('Bundle') || (node?.is('Binary') && node.text('data')?.trim()) ? node : undefined;

function documentOf(reference: Node, { resolver }: Content): CarriedDocument {
  const attachment = reference.get('content')?.get('attachment');
  if (attachment?.text('data')?.trim()) return { reference, attachment, holder: attachment };
  const url = attachment?.text('url');
  const target = url === undefined ? undefined : resolver.resolveUrl(url, reference);
  // What is inside another document's entry would leave with that one.
  const isOwn = target?.parent === reference || target?.parent?.parent === reference.parent?.parent;
  return { reference, attachment, holder: isOwn ? asHolder(target) : undefined };
}

export function envelopeOf(content: Content): Envelope {
  const { root } = content;
  if (root.is('DocumentReference')) return { content, documents: [documentOf(root, content)], entries: [] };
  const entries = content.entries.map((entry) => ({ ...entry, role: roleOf(entry) }));
  const documents = root.is('Bundle')
    ? entries.flatMap(({ role, resource }) => (role === 'reference' ? documentOf(resource!, content) : []))
    : root
        .all('parameter')
        .filter((parameter) => parameter.text('name') === 'document')
        .map((each) => ({
          reference: undefined,
          attachment: undefined,
          holder: asHolder(each.get('resource')),
        }));
  const taken = new Set<Node | undefined>();
  const withOwnContent = (document: CarriedDocument) =>
    taken.size < taken.add(document.holder).size || !document.holder
      ? document
      : { ...document, holder: undefined, sharesContent: true };
  return { content, documents: documents.map(withOwnContent), entries };
}

export const entryAs = ({ entries }: Envelope, role: EntryRole) =>
  entries.find((entry) => entry.role === role);

/** The Bundles that are documents of their own, and so are checked apart from the envelope. */
export const carriedBundlesOf = ({ documents }: Envelope): Node[] =>
  documents.flatMap(({ holder }) => (holder?.is('Bundle') ? holder : []));

const isOfType = (identifier: Node, code: string) =>
  identifier
    .get('type')
    ?.all('coding')
    .some((coding) => coding.text('code') === code) === true;

/** The identifier that names this document and no other. Since MHD 4.2.4 it may stand among the others. */
export function uniqueIdOf(reference: Node): Node | undefined {
  const typed = reference.all('identifier').filter((each) => isOfType(each, 'uniqueId'));
  return [...reference.all('masterIdentifier'), ...typed].find((each) => each.text('value') !== undefined);
}

export const relationsIn = (reference: Node): { code: string; target: Node }[] =>
  reference.all('relatesTo').flatMap((relation) => {
    const target = relation.get('target');
    return target ? { code: relation.text('code') ?? '', target } : [];
  });

/** The id in a relative or absolute address of a DocumentReference. */
export const documentIdIn = (url = ''): string | undefined =>
  /(?:^|\/)DocumentReference\/([\w.-]+)(?:\/_history\/[\w.-]+)?$/.exec(url.slice(-200))?.[1];

export const isInError = (reference: Node): boolean =>
  [reference.text('status'), reference.text('docStatus')].includes('entered-in-error');
