import { quote } from '../../fhir/issues/quote.js';
import { defineRules } from '../../fhir/issues/rule.js';
import type { Node } from '../../fhir/model/node.js';
import type { Check, ValidationContext } from '../context.js';
import { extensionUrlsOf } from '../profiles/discriminator-types.js';
import type { Profile } from '../profiles/profile.js';
import { canCarry, crossVersionTypes } from './cross-version.js';
import { contextProblem } from './extension-context.js';
import { isAbsoluteUri } from './primitives.js';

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
  } else if (types && value && !canCarry(value.type, types, run.knowledge.release)) {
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

function checkParts(node: Node, definition: Profile, run: ValidationContext): void {
  const parts = node.all('extension');
  if (parts.length === 0) return;
  const urls = [...(definition.tree.children.get('extension')?.slices.values() ?? [])].map((slice) =>
    extensionUrlsOf(slice, run.knowledge),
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

function checkRepeats(extensions: readonly Node[], run: ValidationContext): void {
  const seen = new Set<string>();
  for (const extension of extensions) {
    const url = extension.text('url');
    if (!url) continue;
    if (seen.has(url) && run.knowledge.profiles.get(url, run.scopeAt(extension))?.tree.max === 1) {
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

function checkAgainst(node: Node, definition: Profile, run: ValidationContext): void {
  if (definition.type !== 'Extension') {
    const message = `${definition.url} is a profile on ${definition.type}, not an extension.`;
    return run.report(extensionRules['extension-url'], node, message);
  }
  checkPlacement(node, definition, run);
  checkParts(node, definition, run);
  run.trials.require(node, definition, 'base');
}

/** An extension's URL has no version. Where its scope leaves several, it is of the first that it meets. */
function versionFor(
  node: Node,
  definitions: readonly Profile[],
  run: ValidationContext,
): Profile | undefined {
  if (definitions.length <= 1) return definitions[0];
  const meets = (definition: Profile) =>
    run.trials.attempt(node, {
      lineage: definition.lineage,
      check: () => checkAgainst(node, definition, run),
    }).ok;
  return definitions.find(meets) ?? definitions[0];
}

export const checkExtension: Check = (node, run) => {
  if ((node.get('value') === undefined) === (node.get('extension') === undefined)) {
    run.report(
      extensionRules['extension-content'],
      node,
      'An extension needs either a value or nested extensions, and not both (ext-1).',
    );
  }
  // Once for each list that has a second member.
  if (node.index === 1) checkRepeats(node.parent!.all(node.element!.name), run);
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
    const definition = versionFor(node, run.knowledge.profiles.getAll(url, run.scopeAt(node)), run);
    if (definition) checkAgainst(node, definition, run);
    else reportUnknown(node, url, run);
  }
};
