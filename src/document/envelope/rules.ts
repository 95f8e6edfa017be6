import { defineRules } from '../../fhir/issues/rule.js';
import { DEVIANT } from '../../validation/tolerance.js';

const form = { severity: 'error', stage: 'base', locked: true } as const;
const error = { severity: 'error', stage: 'document' } as const;
const warning = { severity: 'warning', stage: 'document' } as const;

/** The rules of IHE MHD, as far as a mailbox needs them whether or not MHD's package is loaded. */
export const envelopeRules = defineRules({
  'envelope-entry': {
    ...form,
    code: 'not-supported',
    summary:
      'A transaction has one SubmissionSet, DocumentReferences with their content, and at most one Patient. It may have Folders, and a PATCH that supersedes what one of its documents replaces.',
  },
  'envelope-metadata': {
    ...form,
    code: 'required',
    summary:
      'A DocumentReference has one `content` with a `contentType`, and no modifier that is unknown here. In a transaction it has a `masterIdentifier`, and the SubmissionSet is current, has a `date` and a `sourceId`, and lists it.',
  },
  'envelope-canonical': {
    severity: 'error',
    stage: 'base',
    code: 'value',
    summary: "MHD's canonical URLs start with `https:`.",
    tolerant: { mended: '`http:` in its place' },
  },
  'envelope-status': {
    ...error,
    locked: true,
    code: 'business-rule',
    summary:
      'A new DocumentReference is not `superseded`. That of a FHIR document is entered in error only if its Composition is.',
  },
  'envelope-too-large': {
    ...form,
    code: 'too-costly',
    summary:
      "A document's metadata is at most 1 MiB. What the documents of a transaction share, counted once for each, is within the limit on a body.",
  },
  'envelope-unchecked': {
    ...warning,
    code: 'not-supported',
    summary:
      "A transaction's own signature is not verified, and a GET entry is not run. Where a subject is only a reference that leads elsewhere, it cannot be compared with the document's.",
  },
  'folder-ignored': {
    ...warning,
    code: 'not-supported',
    summary: 'A Folder is kept with the request, but is not served or updated.',
  },
  'payload-missing': {
    ...form,
    code: 'not-found',
    summary: "A DocumentReference's content is in the request. No URL is ever fetched.",
  },
  'payload-unlisted': {
    ...form,
    code: 'required',
    summary: 'Each Binary or Bundle in a transaction is the content of one of its DocumentReferences.',
  },
  'payload-repeated': {
    ...form,
    code: 'duplicate',
    summary:
      'No two documents in a transaction have the same identifier, or the same entry as their content.',
  },
  'payload-unreadable': {
    ...form,
    code: 'structure',
    summary:
      'Content is plain base64. A FHIR document in it is not compressed, and a CDA document is well-formed XML with no DOCTYPE.',
  },
  'payload-media-type': {
    ...error,
    locked: true,
    code: 'not-supported',
    summary:
      'Content is a FHIR document, or has a media type that `--accept-media` names. `$generate-metadata` takes only FHIR and CDA documents.',
  },
  'subject-differs': {
    ...error,
    locked: true,
    code: 'conflict',
    summary:
      'An envelope, its documents, and the documents that they repeat, replace or append to are about one person.',
  },
  'relation-target': {
    ...error,
    code: 'not-found',
    summary: "The address that a DocumentReference `replaces` is that of one of its sender's documents.",
    tolerant: DEVIANT,
  },
  'relation-ambiguous': {
    ...error,
    locked: true,
    code: 'multiple-matches',
    summary:
      'The identifier that a DocumentReference `replaces` is that of no more than one current document.',
  },
  'relation-superseded': {
    ...error,
    code: 'conflict',
    summary: 'What a DocumentReference `replaces` has no current successor.',
    tolerant: DEVIANT,
  },
  'addendum-unmatched': {
    ...warning,
    code: 'not-found',
    summary: 'What a DocumentReference `appends` to is stored.',
  },
});

/** The codes of IHE ITI TF-3, table 4.2.4.1-2, by which MHD's clients know these faults. */
const XDS_CODES: Readonly<Record<string, string | undefined>> = {
  'payload-missing': 'XDSMissingDocument',
  'payload-unlisted': 'XDSMissingDocumentMetadata',
  'payload-repeated': 'XDSRepositoryDuplicateUniqueIdInMessage',
  'payload-unreadable': 'InvalidDocumentContent',
  'subject-differs': 'XDSPatientIdDoesNotMatch',
  'relation-target': 'UnresolvedReferenceException',
  'relation-ambiguous': 'UnresolvedReferenceException',
  'relation-superseded': 'XDSRegistryDeprecatedDocumentError',
  'document-id-reused': 'XDSNonIdenticalHash',
  'folder-ignored': 'PartialFolderContentNotProcessed',
  'addendum-unmatched': 'PartialAppendContentNotProcessed',
  'replacement-unmatched': 'PartialReplaceContentNotProcessed',
};

/** An error that has no code of its own is one of the metadata, or of the document that it was found in. */
export function xdsCodeOf(rule: string, isError: boolean, inDocument: boolean): string | undefined {
  const general = inDocument ? 'InvalidDocumentContent' : 'XDSRepositoryMetadataError';
  return XDS_CODES[rule] ?? (isError ? general : undefined);
}
