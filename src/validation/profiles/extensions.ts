import { defineRules } from '../../fhir/issues/rule.js';
import { quote } from '../../fhir/issues/wording.js';
import type { TypeDef } from '../../fhir/model/definitions.js';
import type { Node } from '../../fhir/model/node.js';
import type { Release } from '../../fhir/releases/release.js';
import { getRelease, releaseOfVersion } from '../../fhir/releases/releases.js';
import type { Check, ValidationContext } from '../context.js';
import { isAbsoluteUri } from '../references/resolver.js';
import { DEVIANT } from '../tolerance.js';
import type { CompiledDefinitions } from './definitions.js';
import { extensionUrlsOf } from './discriminators.js';
import { contextProblem } from './extension-context.js';
import type { Profile } from './profile.js';

export const extensionRules = defineRules({
  'extension-url': {
    severity: 'error',
    stage: 'base',
    code: 'extension',
    summary:
      "An extension's `url` is absolute, has no version and names an extension; a part of a complex extension has a name that its definition gives.",
    tolerant: DEVIANT,
  },
  'extension-content': {
    severity: 'error',
    stage: 'base',
    code: 'invariant',
    summary:
      'An extension has a value or nested extensions, not both (ext-1). A cross-version extension has the type of its element.',
    tolerant: { ...DEVIANT, mended: 'an extension with no value is left out' },
  },
  'extension-unknown': {
    severity: 'warning',
    stage: 'base',
    code: 'extension',
    summary:
      'An extension has no loaded definition, so it is kept but not checked. Reported once for each URL.',
  },
  'modifier-extension-unknown': {
    severity: 'error',
    stage: 'document',
    code: 'extension',
    summary:
      'A modifier extension has a loaded definition, since it may change the meaning of what holds it.',
  },
  'extension-modifier': {
    severity: 'error',
    stage: 'base',
    code: 'extension',
    summary: 'An extension is in `modifierExtension` exactly if its definition makes it a modifier.',
  },
  'extension-repeated': {
    severity: 'warning',
    stage: 'base',
    code: 'extension',
    summary: 'An extension whose definition allows it once is not repeated on one element.',
  },
  'extension-context': {
    severity: 'error',
    stage: 'base',
    code: 'extension',
    summary: 'An extension stands where its definition allows, and its context invariants hold.',
    tolerant: DEVIANT,
  },
});

function reportUnknown(node: Node, url: string, context: ValidationContext): void {
  const types = crossVersionTypes(url);
  const value = node.get('value');
  if (types?.length === 0) {
    const message = `${quote(url)} has the form of a cross-version extension, but that release has no such element.`;
    context.report(extensionRules['extension-url'], node, message);
  } else if (types && value && !canCarry(value.type, types, context.release)) {
    const wanted = types.map(({ kind, name }) => (kind === 'backbone' ? 'nested extensions' : name));
    const message = `${quote(url)} stands for an element that holds ${wanted.join(' or ')}, not ${value.type.name}.`;
    context.report(extensionRules['extension-content'], value, message);
  } else if (node.element?.name === 'modifierExtension' && !types) {
    const message = `The modifier extension ${quote(url)} is not known here, and it may change what this content means. Remove it, or ask the operator to load its definition.`;
    context.report(extensionRules['modifier-extension-unknown'], node, message);
  } else {
    const message = () => `The extension ${quote(url)} has no definition here, so it was not checked.`;
    context.report(extensionRules['extension-unknown'], node, message, { topic: url });
  }
}

function checkParts(node: Node, profile: Profile, context: ValidationContext): void {
  const parts = node.all('extension');
  if (parts.length === 0) return;
  const urls = [...(profile.tree.children.get('extension')?.slices.values() ?? [])].map((slice) =>
    extensionUrlsOf(slice, profile.definitions),
  );
  // A part whose URL the definition does not give could be any of these.
  if (!profile.isWhole || urls.some((ofSlice) => ofSlice.length === 0)) return;
  const names = urls.flat();
  for (const part of parts) {
    const name = part.text('url');
    if (!name || isAbsoluteUri(name) || names.includes(name)) continue;
    const known = names.length > 0 ? `Its parts are: ${names.join(', ')}.` : 'It has no parts.';
    const message = `${profile.url} has no part ${quote(name)}. ${known}`;
    context.report(extensionRules['extension-url'], part, message);
  }
}

function checkRepeats(
  extensions: readonly Node[],
  definitions: CompiledDefinitions,
  context: ValidationContext,
): void {
  const seen = new Set<string>();
  for (const extension of extensions) {
    const url = extension.text('url');
    if (!url) continue;
    if (seen.has(url) && definitions.profiles.get(url, context.scopeAt(extension))?.tree.max === 1) {
      const message = `${url} may occur only once on an element. Keep one.`;
      context.report(extensionRules['extension-repeated'], extension, message);
    }
    seen.add(url);
  }
}

/** Checks that an extension is used where one version of its definition allows. */
export function checkExtensionContext(node: Node, profile: Profile, context: ValidationContext): void {
  const isModifier = profile.tree.isModifier === true;
  if (isModifier !== (node.element?.name === 'modifierExtension')) {
    const message = isModifier
      ? `${profile.url} is a modifier, so it belongs in modifierExtension.`
      : `${profile.url} is not a modifier, so it belongs in extension.`;
    context.report(extensionRules['extension-modifier'], node, message);
  }
  const problem = contextProblem(node, profile, context);
  if (problem !== undefined) context.report(extensionRules['extension-context'], node.parent!, problem);
}

function checkAgainst(node: Node, profile: Profile, context: ValidationContext): void {
  if (profile.type !== 'Extension') {
    const message = `${profile.url} is a profile on ${profile.type}, not an extension.`;
    return context.report(extensionRules['extension-url'], node, message);
  }
  checkExtensionContext(node, profile, context);
  checkParts(node, profile, context);
  context.trials.require(node, profile, 'base');
}

/** An extension's URL has no version, so where several are in scope, the first that the extension meets is used. */
function versionFor(
  node: Node,
  url: string,
  definitions: CompiledDefinitions,
  context: ValidationContext,
): Profile | undefined {
  const versions = definitions.profiles.getAll(url, context.scopeAt(node));
  if (versions.length <= 1) return versions[0];
  const meets = (profile: Profile) =>
    context.trials.attempt(node, {
      lineage: profile.lineage,
      check: () => checkAgainst(node, profile, context),
    }).ok;
  return versions.find(meets) ?? versions[0];
}

export const extensionCheck =
  (definitions: CompiledDefinitions): Check =>
  (node, context) => {
    if ((node.get('value') === undefined) === (node.get('extension') === undefined)) {
      const message = 'An extension needs either a value or nested extensions, and not both (ext-1).';
      context.report(extensionRules['extension-content'], node, message);
    }
    // Repeats are checked once for each list of extensions, at its second member.
    if (node.index === 1) checkRepeats(node.parent!.all(node.element!.name), definitions, context);
    const url = node.text('url');
    if (!url || !node.parent) return;
    if (!isAbsoluteUri(url)) {
      if (node.parent.type.name === 'Extension') return;
      const message = `The extension's url ${quote(url)} is not absolute. Give the full URL of its definition.`;
      context.report(extensionRules['extension-url'], node, message);
      if (node.element?.name === 'modifierExtension') reportUnknown(node, url, context);
    } else if (url.includes('|')) {
      const message = `The extension's url ${quote(url)} has a version. Remove the "|" and what follows it.`;
      context.report(extensionRules['extension-url'], node, message);
    } else {
      const profile = versionFor(node, url, definitions, context);
      if (profile) checkAgainst(node, profile, context);
      else reportUnknown(node, url, context);
    }
  };

const CROSS_VERSION = /^http:\/\/hl7\.org\/fhir\/(\d+\.\d+)\/StructureDefinition\/extension-(.+)$/;
/** Releases that have cross-version extensions, but whose definitions do not ship with the mailbox. */
const OTHER_VERSIONS = ['1.0', '1.4', '3.0', '6.0'];
const LONGEST_PATH = 256;

/**
 * Any element of one release may travel in another as an extension with a URL of a fixed form
 * (versions.html#extensions). Gives that element's types: none if there is no such element, and undefined if
 * the URL is not of that form, or names a release that does not ship.
 */
export function crossVersionTypes(url: string): TypeDef[] | undefined {
  const [, version, path] = CROSS_VERSION.exec(url) ?? [];
  if (version === undefined || path === undefined || OTHER_VERSIONS.includes(version)) return undefined;
  const release = releaseOfVersion(version);
  if (!release || path.length > LONGEST_PATH) return [];
  const [root = '', ...names] = path.replace(/\[x\]|%5Bx%5D/gi, '').split('.');
  const type = getRelease(release).definitions.type(root);
  let types: TypeDef[] = type ? [type] : [];
  for (const name of names) {
    const elements = types.flatMap((holder) => holder.elements.filter((element) => element.name === name));
    types = [...new Set(elements.flatMap((element) => element.types.map((reference) => reference.type)))];
    if (types.length === 0) break;
  }
  return types;
}

/** Releases have moved elements among these types, and the specification maps one to another. */
const TEXTS = ['string', 'uri', 'code', 'id', 'Coding', 'CodeableConcept'];
const kindOf = ({ ancestry, name }: TypeDef) =>
  TEXTS.some((text) => ancestry.has(text))
    ? 'text'
    : (['integer', 'Quantity'].find((base) => ancestry.has(base)) ?? name);

/** Whether a value can stand for an element of one of these types. A type that its own release lacks may take any form. */
function canCarry(value: TypeDef, types: readonly TypeDef[], release: Release): boolean {
  return types.some(
    (type) =>
      type.kind === 'resource' ||
      (type.kind !== 'backbone' && (kindOf(type) === kindOf(value) || !release.definitions.type(type.name))),
  );
}
