import { withArticle } from '../fhir/issues/article.js';
import { quote } from '../fhir/issues/quote.js';
import { defineRules } from '../fhir/issues/rule.js';
import type { Node } from '../fhir/model/node.js';
import type { ValidationContext } from '../validation/context.js';
import { checkReachability, type Edges } from './reachability.js';

const error = { severity: 'error', stage: 'document' } as const;

export const documentRules = defineRules({
  'not-a-document': {
    ...error,
    code: 'not-supported',
    summary: 'What is sent to the mailbox is a bundle of the type `document` (DSTU1: with the document tag).',
    locked: true,
  },
  'document-identifier': {
    ...error,
    code: 'required',
    summary: 'A document has an identifier with a system and a value (bdl-9; DSTU1: a feed id).',
    locked: true,
  },
  'document-timestamp': {
    ...error,
    code: 'required',
    summary: 'A document has a timestamp (bdl-10; DSTU1: `updated`).',
  },
  'document-composition': {
    ...error,
    code: 'structure',
    summary: "A document's first entry is a Composition (bdl-11).",
    locked: true,
  },
});

/** The Composition of a bundle that is a document. */
export function compositionOf(bundle: Node, run: ValidationContext): Node | undefined {
  const first = isDocument(bundle, run) ? run.resolver.indexOf(bundle).entries[0]?.resource : undefined;
  return first?.type.name === 'Composition' ? first : undefined;
}

export function isDocument(resource: Node, run: ValidationContext): boolean {
  return resource.type.name === 'Bundle' && run.release.bundle.kind(resource) === 'document';
}

export function reportNotADocument(root: Node, run: ValidationContext): void {
  const shape = run.release.bundle;
  let what = `a lone ${root.type.name} resource`;
  if (root.type.name === 'Bundle') {
    const kind =
      shape.kind(root) ??
      (shape.entries(root)[0]?.resource?.type.name === 'MessageHeader' ? 'message' : undefined);
    const names: Record<string, string> = {
      message: 'a message',
      transaction: 'a transaction',
      batch: 'a batch',
    };
    what =
      kind === undefined
        ? 'a bundle that is not marked as a document'
        : Object.hasOwn(names, kind)
          ? names[kind]!
          : `a bundle of the type ${quote(kind)}`;
  }
  const message = `This is ${what}. This address takes only documents: a bundle with ${shape.words.markAsDocument}, and a Composition as its first entry.`;
  run.report(documentRules['not-a-document'], root, message);
}

/** What makes a bundle a document (documents.html#content). */
export function checkDocument(bundle: Node, links: Edges, run: ValidationContext): void {
  const shape = run.release.bundle;
  const identifier = shape.identifier(bundle);
  if (!identifier?.value || (shape.resourcesHaveIds && identifier.system === undefined)) {
    const message = `A document needs ${shape.words.identifier}, which names it and is never used again (bdl-9).`;
    run.report(documentRules['document-identifier'], bundle, message);
  }
  if (shape.timestamp(bundle)?.value === undefined) {
    run.report(
      documentRules['document-timestamp'],
      bundle,
      `A document needs ${shape.words.timestamp}: when it was assembled (bdl-10).`,
    );
  }
  const { entries } = run.resolver.indexOf(bundle);
  const composition = compositionOf(bundle, run);
  if (composition) return checkReachability(bundle, composition, links, run);

  const elsewhere = entries.findIndex(({ resource }) => resource?.type.name === 'Composition');
  const first = entries[0]?.resource;
  const found = first ? `this one starts with ${withArticle(first.type.name)}` : 'this one has none there';
  const advice = elsewhere < 0 ? 'Add one.' : `Move entry[${elsewhere}] to the front.`;
  run.report(
    documentRules['document-composition'],
    bundle,
    `A document's first entry must be its Composition (bdl-11), but ${found}. ${advice}`,
  );
}
