import { quote } from '../../fhir/issues/quote.js';
import { defineRules } from '../../fhir/issues/rule.js';
import type { TypeDef } from '../../fhir/model/definitions.js';
import type { Node } from '../../fhir/model/node.js';
import type { Release } from '../../fhir/releases/release.js';
import { getRelease, releaseOfVersion } from '../../fhir/releases/releases.js';
import type { Check, ValidationContext } from '../context.js';
import { isAbsoluteUri } from '../references/resolver.js';
import type { Knowledge } from './compiled-definitions.js';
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
  },
  'extension-content': {
    severity: 'error',
    stage: 'base',
    code: 'invariant',
    summary:
      'An extension has a value or nested extensions, not both (ext-1). A cross-version extension has the type of its element.',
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
  },
});

function reportUnknown(node: Node, url: string, run: ValidationContext): void {
  const types = crossVersionTypes(url);
  const value = node.get('value');
  if (types?.length === 0) {
    const message = `${quote(url)} has the form of a cross-version extension, but that release has no such element.`;
    run.report(extensionRules['extension-url'], node, message);
  } else if (types && value && !canCarry(value.type, types, run.release)) {
    const wanted = types.map(({ kind, name }) => (kind === 'backbone' ? 'nested extensions' : name));
    const message = `${quote(url)} stands for an element that holds ${wanted.join(' or ')}, not ${value.type.name}.`;
    run.report(extensionRules['extension-content'], value, message);
  } else if (node.element?.name === 'modifierExtension' && !types) {
    const message = `The modifier extension ${quote(url)} is not known here, and it may change what this content means. Remove it, or ask the operator to load its definition.`;
    run.report(extensionRules['modifier-extension-unknown'], node, message);
  } else {
    const message = () => `The extension ${quote(url)} has no definition here, so it was not checked.`;
    run.report(extensionRules['extension-unknown'], node, message, { topic: url });
  }
}

function checkParts(node: Node, definition: Profile, knowledge: Knowledge, run: ValidationContext): void {
  const parts = node.all('extension');
  if (parts.length === 0) return;
  const urls = [...(definition.tree.children.get('extension')?.slices.values() ?? [])].map((slice) =>
    extensionUrlsOf(slice, knowledge),
  );
  // A part whose URL the definition does not give could be any of these.
  if (!definition.isWhole || urls.some((ofSlice) => ofSlice.length === 0)) return;
  const names = urls.flat();
  for (const part of parts) {
    const name = part.text('url');
    if (!name || isAbsoluteUri(name) || names.includes(name)) continue;
    const known = names.length > 0 ? `Its parts are: ${names.join(', ')}.` : 'It has no parts.';
    run.report(
      extensionRules['extension-url'],
      part,
      `${definition.url} has no part ${quote(name)}. ${known}`,
    );
  }
}

function checkRepeats(extensions: readonly Node[], knowledge: Knowledge, run: ValidationContext): void {
  const seen = new Set<string>();
  for (const extension of extensions) {
    const url = extension.text('url');
    if (!url) continue;
    if (seen.has(url) && knowledge.profiles.get(url, run.scopeAt(extension))?.tree.max === 1) {
      const message = `${url} may occur only once on an element. Keep one.`;
      run.report(extensionRules['extension-repeated'], extension, message);
    }
    seen.add(url);
  }
}

/** Whether an extension stands where one version of its definition allows. */
export function checkPlacement(node: Node, definition: Profile, run: ValidationContext): void {
  const isModifier = definition.tree.isModifier === true;
  if (isModifier !== (node.element?.name === 'modifierExtension')) {
    const message = isModifier
      ? `${definition.url} is a modifier, so it belongs in modifierExtension.`
      : `${definition.url} is not a modifier, so it belongs in extension.`;
    run.report(extensionRules['extension-modifier'], node, message);
  }
  const problem = contextProblem(node, definition, run);
  if (problem !== undefined) run.report(extensionRules['extension-context'], node.parent!, problem);
}

function checkAgainst(node: Node, definition: Profile, knowledge: Knowledge, run: ValidationContext): void {
  if (definition.type !== 'Extension') {
    const message = `${definition.url} is a profile on ${definition.type}, not an extension.`;
    return run.report(extensionRules['extension-url'], node, message);
  }
  checkPlacement(node, definition, run);
  checkParts(node, definition, knowledge, run);
  run.trials.require(node, definition, 'base');
}

/** An extension's URL has no version. Where its scope leaves several, it is of the first that it meets. */
function versionFor(
  node: Node,
  url: string,
  knowledge: Knowledge,
  run: ValidationContext,
): Profile | undefined {
  const versions = knowledge.profiles.getAll(url, run.scopeAt(node));
  if (versions.length <= 1) return versions[0];
  const meets = (definition: Profile) =>
    run.trials.attempt(node, {
      lineage: definition.lineage,
      check: () => checkAgainst(node, definition, knowledge, run),
    }).ok;
  return versions.find(meets) ?? versions[0];
}

export const extensionCheck =
  (knowledge: Knowledge): Check =>
  (node, run) => {
    if ((node.get('value') === undefined) === (node.get('extension') === undefined)) {
      run.report(
        extensionRules['extension-content'],
        node,
        'An extension needs either a value or nested extensions, and not both (ext-1).',
      );
    }
    // Once for each list that has a second member.
    if (node.index === 1) checkRepeats(node.parent!.all(node.element!.name), knowledge, run);
    const url = node.text('url');
    if (!url || !node.parent) return;
    if (!isAbsoluteUri(url)) {
      if (node.parent.type.name === 'Extension') return;
      run.report(
        extensionRules['extension-url'],
        node,
        `The extension's url ${quote(url)} is not absolute. Give the full URL of its definition.`,
      );
      if (node.element?.name === 'modifierExtension') reportUnknown(node, url, run);
    } else if (url.includes('|')) {
      run.report(
        extensionRules['extension-url'],
        node,
        `The extension's url ${quote(url)} has a version. Remove the "|" and what follows it.`,
      );
    } else {
      const definition = versionFor(node, url, knowledge, run);
      if (definition) checkAgainst(node, definition, knowledge, run);
      else reportUnknown(node, url, run);
    }
  };

const CROSS_VERSION = /^http:\/\/hl7\.org\/fhir\/(\d+\.\d+)\/StructureDefinition\/extension-(.+)$/;
/** Releases that have cross-version extensions, but whose definitions we do not hold. */
const OTHER_VERSIONS = ['1.0', '1.4', '3.0', '6.0'];
const LONGEST_PATH = 256;

/**
 * Any element of one release may travel in another as an extension with a URL of a fixed form
 * (versions.html#extensions). Gives that element's types: none if there is no such element, and undefined if
 * the URL is not of that form, or names a release that we do not hold.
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

/** Releases have moved elements among these, and the specification maps one to another. */
const TEXTS = ['string', 'uri', 'code', 'id', 'Coding', 'CodeableConcept'];
const kindOf = ({ ancestry, name }: TypeDef) =>
  TEXTS.some((text) => ancestry.has(text))
    ? 'text'
    : (['integer', 'Quantity'].find((base) => ancestry.has(base)) ?? name);

/** Whether a value can stand for an element of one of these types. A type that its own release lacks may take any form. */
export function canCarry(value: TypeDef, types: readonly TypeDef[], release: Release): boolean {
  return types.some(
    (type) =>
      type.kind === 'resource' ||
      (type.kind !== 'backbone' && (kindOf(type) === kindOf(value) || !release.definitions.type(type.name))),
  );
}
