import { CORE_PROFILES } from '../../fhir/conformance/canonical.js';
import type { Scope } from '../../fhir/conformance/scope.js';
import { defineRules, type Severity } from '../../fhir/issues/rule.js';
import { quote, withArticle } from '../../fhir/issues/wording.js';
import type { Node } from '../../fhir/model/node.js';
import type { Check, ValidationContext } from '../context.js';
import { DEVIANT_UNLESS_SUBJECT } from '../tolerance.js';
import { isAbsoluteUri, lastStep } from './resolver.js';

export const referenceRules = defineRules({
  'reference-unresolved': {
    severity: 'error',
    stage: 'document',
    code: 'not-found',
    summary:
      "What a document's Composition points at is in the document; so is a message's focus, and what a profile wants bundled.",
    tolerant: {
      ...DEVIANT_UNLESS_SUBJECT,
      mended: 'a reference that fits one entry only, such as `Type/id` for a `urn:uuid:`',
    },
  },
  'reference-outside': {
    severity: 'warning',
    stage: 'document',
    code: 'not-found',
    summary:
      'Any other reference has no target in the input. Nothing is fetched, so the target is not checked.',
    tolerant: {
      ...DEVIANT_UNLESS_SUBJECT,
      mended: 'a reference that fits one entry only, such as `Type/id` for a `urn:uuid:`',
    },
  },
  'reference-contained': {
    severity: 'error',
    stage: 'base',
    code: 'not-found',
    summary: 'A `#` reference or canonical URL names a contained resource (ref-1).',
    tolerant: { ...DEVIANT_UNLESS_SUBJECT, mended: '`#id` for the one entry with that id' },
  },
  'reference-ambiguous': {
    severity: 'error',
    stage: 'document',
    code: 'multiple-matches',
    summary: 'A reference matches one entry. Where a bundle holds several versions, it names one.',
  },
  'reference-type': {
    severity: 'error',
    stage: 'document',
    code: 'value',
    summary:
      "A reference's target has a type that the element allows, and that the reference itself states. Outside a document, a type that only the URL suggests is a warning; so, in DSTU1, is a URL that names another type than its target has.",
    tolerant: {
      ...DEVIANT_UNLESS_SUBJECT,
      except: 'a subject or patient, and a reference that states another type than its target has',
    },
  },
  'reference-format': {
    severity: 'error',
    stage: 'document',
    code: 'value',
    summary: 'A reference has no white space, and in a bundle is absolute or `Type/id`. A warning in DSTU1.',
    tolerant: {
      ...DEVIANT_UNLESS_SUBJECT,
      mended: 'white space around it, and a bare id that fits one resource only',
    },
  },
});

const STORED_DOCUMENT = /(^|\/)(Bundle|Document|DocumentReference)\/[0-9a-f]{24}(\/_history\/1)?$/;
const SEARCH = /^[A-Z][A-Za-z]+\?/;
const CONDITIONAL = /^[A-Z][A-Za-z]+\?[^=&]+=[^&]*(&[^=&]+=[^&]*){0,100}$/;

/** The type of what a reference points at, as far as its target, its URL or its `type` tells. */
export function targetTypeOf(reference: Node, context: ValidationContext): string | undefined {
  const url = reference.text('reference');
  // R4 wants a Composition here, but the address of a document is all that a receiver gives its sender.
  if (reference.element?.path === 'Composition.relatesTo.target[x]' && STORED_DOCUMENT.test(url ?? ''))
    return undefined;
  const stated = reference.text('type')?.replace(CORE_PROFILES, '');
  return (
    context.resolver.resolve(reference)?.type.name ??
    (url === undefined ? undefined : context.resolver.restful(url)?.type) ??
    (stated !== undefined && context.release.definitions.type(stated) ? stated : undefined)
  );
}

/**
 * The severity of a target's wrong type. Where only the form of a URL suggests the type, HL7's validator
 * lets it pass. A document's references must be in FHIR's forms, so there the form counts.
 */
export function severityOfWrongType(reference: Node, context: ValidationContext): Severity | undefined {
  const { resolver } = context;
  const isKnown = resolver.resolve(reference) ?? reference.get('type');
  return isKnown || resolver.bundleAround(reference.rootResource)?.kind === 'document'
    ? undefined
    : 'warning';
}

/** The node whose element says what a reference is for. */
function outerOf(reference: Node): Node {
  return reference.parent?.type.name === 'CodeableReference' ? reference.parent : reference;
}

function checkType(reference: Node, url: string | undefined, context: ValidationContext): void {
  const actual = targetTypeOf(reference, context);
  if (actual === undefined) return;
  const outer = outerOf(reference);
  const stated = [
    reference.text('type')?.replace(CORE_PROFILES, ''),
    url && context.resolver.restful(url)?.type,
  ];
  const other = stated.find((type) => type && type !== actual && !isAbsoluteUri(type));
  if (!allowsTarget(outer, actual, context)) {
    const message = `This reference points at ${withArticle(actual)}, but ${describeTargets(outer)}.`;
    context.report(
      referenceRules['reference-type'],
      reference,
      message,
      severityOfWrongType(reference, context),
    );
  } else if (other) {
    const message = `This reference says ${quote(other)}, but points at ${withArticle(actual)}.`;
    context.report(referenceRules['reference-type'], reference, message, {
      severity: context.release.strictness.urlStatesType ? undefined : 'warning',
      misleads: true,
    });
  }
}

/** Whether the kind of bundle needs this reference's target to be in it (documents.html#content). */
export function mustBeBundled(reference: Node, kind: string | undefined): boolean {
  const resource = reference.resource;
  if (resource.parent?.index !== 0 || resource !== reference.rootResource) return false;
  if (kind === 'message') return reference.element?.path === 'MessageHeader.focus';
  if (kind !== 'document' || resource.type.name !== 'Composition') return false;
  // `relatesTo` names other documents, and the specification's list leaves out extensions and data types.
  const holder = outerOf(reference).parent!;
  return holder.type.path.startsWith('Composition') && holder.element?.name !== 'relatesTo';
}

function checkUrnReading(reference: Node, url: string, context: ValidationContext): void {
  const named = context.resolver.restful(url);
  if (named?.base !== '') return;
  const type = context.resolver.entriesAt(`urn:uuid:${named.id}`, reference.rootResource)[0]?.resource?.type
    .name;
  if (type === undefined || type === named.type) return;
  const message = `This reference says ${named.type}, but the entry with that UUID is ${withArticle(type)}.`;
  context.report(referenceRules['reference-type'], reference, message, { misleads: true });
}

function reportMissing(reference: Node, url: string, context: ValidationContext): void {
  if (url.startsWith('#')) {
    const message = `${quote(url)} names no contained resource of this ${reference.rootResource.type.name} (ref-1). Contain it, or correct the id.`;
    context.report(referenceRules['reference-contained'], reference, message);
    return;
  }
  const index = context.resolver.bundleAround(reference.rootResource);
  const describe = () => describeMiss(url, reference, context);
  if (SEARCH.test(url) && !CONDITIONAL.test(url)) {
    const message = `${quote(url)} starts as a search, but is not one. Write Type?name=value, with "&" between parameters.`;
    context.report(referenceRules['reference-format'], reference, message);
    return;
  }
  if (/\s/.test(url) && !url.includes('?')) {
    const message = `${quote(url)} is not a URL: it has white space in it.`;
    context.report(referenceRules['reference-format'], reference, message);
  }
  if (!index) {
    const message = 'The targets of references that lead outside this input were not checked.';
    context.report(referenceRules['reference-outside'], reference, message, {
      severity: 'information',
      topic: 'outside',
    });
    return;
  }
  if (mustBeBundled(reference, index.kind)) {
    context.report(referenceRules['reference-unresolved'], reference, describe);
    return;
  }
  const conditional = (index.kind === 'transaction' || index.kind === 'batch') && CONDITIONAL.test(url);
  if (!isAbsoluteUri(url) && !conditional && !/^[^/?]+\/[^/?]+(\/_history\/[^/]+)?$/.test(url)) {
    context.report(
      referenceRules['reference-format'],
      reference,
      () => `A relative reference has the form Type/id. ${describe()}`,
    );
  } else {
    context.report(
      referenceRules['reference-outside'],
      reference,
      describe,
      index.kind === 'document' ? 'warning' : 'information',
    );
  }
  if (context.release.strictness.checksRelativeAsUrn) checkUrnReading(reference, url, context);
}

export function checkReference(reference: Node, context: ValidationContext): void {
  const url = reference.text('reference');
  checkType(reference, url, context);
  if (!url) return;
  if (!context.resolver.resolve(reference)) {
    if (!context.release.signature.namesSignedBundle(reference)) reportMissing(reference, url, context);
    return;
  }
  const matches = context.resolver.entriesAt(url, reference.rootResource);
  if (matches.length > 1 && context.resolver.bundleAround(reference.rootResource)?.kind !== 'history') {
    const advice =
      matches[0]!.version === matches[1]!.version
        ? 'Give each entry a URL of its own.'
        : 'Name one version, by adding /_history/ and its number.';
    const message = `${quote(url)} matches ${matches.length} entries. ${advice}`;
    context.report(referenceRules['reference-ambiguous'], reference, message);
  }
}

const HELD_TYPES = ['StructureDefinition', 'ValueSet', 'CodeSystem'] as const;

/** A code system and its value set often share a URL, so a URL may be of several types. */
function heldTypesOf(url: string, scope: Scope, { catalog }: ValidationContext): string[] {
  return HELD_TYPES.filter((type) => catalog.find(type, url, scope));
}

/** A canonical URL names a contained resource that is there, and a resource of a type that its element allows. */
export const checkCanonical: Check = (node, context) => {
  const url = node.value;
  if (!url || url === '#') return;
  const contained = url.startsWith('#') ? context.resolver.resolveUrl(url, node) : undefined;
  if (url.startsWith('#') && !contained) {
    const message = `${quote(url)} names no contained resource of this ${node.rootResource.type.name}. Contain it, or correct the id.`;
    return context.report(referenceRules['reference-contained'], node, message);
  }
  if (targetsOf(node).length === 0) return;
  const types = contained ? [contained.type.name] : heldTypesOf(url, context.scopeAt(node), context);
  if (types.length === 0 || types.some((type) => allowsTarget(node, type, context))) return;
  const message = `${quote(url)} is ${withArticle(types[0]!)}, but ${describeTargets(node)}.`;
  context.report(referenceRules['reference-type'], node, message);
};

/** Whether the element of a reference or a canonical URL may point at a resource of this type. */
function allowsTarget(holder: Node, type: string, { release }: ValidationContext): boolean {
  const targets = targetsOf(holder);
  if (targets.length === 0) return true;
  const ancestry = release.definitions.type(type)?.ancestry;
  return targets.some((target) => ancestry?.has(target));
}

/** The target types that the element allows. An empty list allows any. */
export const targetsOf = (holder: Node): readonly string[] =>
  holder.element?.types.find(({ type }) => type === holder.type)?.targets ?? [];

const describeTargets = (holder: Node): string =>
  `${holder.element!.path} may point only at: ${targetsOf(holder).join(', ')}`;

/** Says that a reference has no target in its bundle, and names the entry that the sender may have meant. */
export function describeMiss(url: string, from: Node, context: ValidationContext): string {
  const { resolver } = context;
  const resource = from.rootResource;
  const index = resolver.bundleAround(resource);
  const missing = `${quote(url)} is not in this ${index?.kind === 'document' ? 'document' : 'bundle'}.`;
  const unversioned = url.replace(/\/_history\/[^/]*$/, '');
  const candidates = index?.withId(lastStep(unversioned)).slice(0, 20) ?? [];
  const type = resolver.restful(url)?.type;
  const nearest = candidates.find((entry) => entry.resource!.type.name === type) ?? candidates[0];
  if (!nearest) return `${missing} Add the resource as an entry, or correct the reference.`;

  const target = nearest.resource!;
  const id = target.text('id');
  const what = `${target.type.name}${id === undefined ? '' : `, id ${quote(id)}`}`;
  const entryUrl = nearest.url?.value;
  const { entryUrlElement } = context.release.bundle;
  if (entryUrl === undefined)
    return `${missing} The nearest entry (${what}) has no ${entryUrlElement}; give it one and refer to that.`;

  const found = `${missing} The nearest entry is ${quote(entryUrl)} (${what})`;
  if (unversioned !== url && resolver.entriesAt(unversioned, resource).length > 0) {
    return `${found}, but ${nearest.version === undefined ? 'it states no version' : `its version is ${quote(nearest.version)}`}.`;
  }
  if (isAbsoluteUri(url)) return `${found}; a reference must match its ${entryUrlElement} exactly.`;
  if (entryUrl.startsWith('urn:')) {
    return `${found}; a relative reference cannot match a ${entryUrl.startsWith('urn:uuid:') ? 'urn:uuid' : 'URN'}, so use the full URL.`;
  }
  const base = resolver.baseFor(resource);
  return base === undefined
    ? `${found}; the entry that holds this reference has no server URL to be relative to, so use the full URL.`
    : `${found}; from here the reference means ${quote(base + url)}, so use the full URL.`;
}
