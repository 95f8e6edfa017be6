/* The words that the loaded definitions give to codes and extensions. */
import { claimedProfiles } from '../../document/pipeline.js';
import type { Content } from '../../document/verdict.js';
import { scopesOfInput } from '../../fhir/conformance/claimed-scopes.js';
import type { Scope } from '../../fhir/conformance/scope.js';
import { getOrInsert } from '../../fhir/maps.js';
import type { Node } from '../../fhir/model/node.js';
import type { CompiledDefinitions } from '../../validation/profiles/definitions.js';
import { truncate } from '../format.js';

const MAX_LABEL = 80;

/** `doNotPerform` as `Do not perform`. Abbreviations keep their capitals. */
export function wordsOfName(name: string): string {
  const words = name
    .replace(/(\p{Ll}|\d)(\p{Lu})|(\p{Lu})(\p{Lu}\p{Ll})/gu, '$1$3 $2$4')
    .replace(/[\s_.-]+/g, ' ')
    .trim()
    .replace(/ \p{Lu}\p{Ll}/gu, (start) => start.toLowerCase());
  return words.charAt(0).toUpperCase() + words.slice(1);
}

/** SNOMED CT's full names end in the kind of concept, which is only in a reader's way. */
export const withoutSemanticTag = (name: string): string =>
  name.replace(
    / (- unit of product usage )?\((qualifier value|unit of presentation|finding|disorder|substance|product|procedure|body structure)\)$/,
    '',
  );

export const isExtension = (node: Node): boolean => node.type.name === 'Extension';

export class Labels {
  private readonly scope: Scope;
  private readonly extensions = new Map<string, string | undefined>();

  constructor(
    { root, release, entries }: Content,
    private readonly definitions: CompiledDefinitions,
  ) {
    const ofEntries = () =>
      entries.flatMap(({ resource }) =>
        resource ? release.bundle.labels(resource).profiles.map(({ url }) => url) : [],
      );
    const claims = claimedProfiles(root, release, { claims: [] });
    this.scope = scopesOfInput(claims, ofEntries, definitions.catalog)[0]!;
  }

  /** A code's display: from the version of its system that is named, any other version, or a value set. */
  ofCode(system: string | undefined, code: string | undefined, version?: string): string | undefined {
    if (system === undefined || code === undefined) return undefined;
    const { codeSystems, catalog } = this.definitions;
    for (const wanted of new Set([version, undefined])) {
      for (const held of codeSystems.find(system, wanted, this.scope)) {
        const display = held.concept(code)?.display;
        if (display) return display;
      }
    }
    const listed = catalog.listedDisplay(system, code);
    return system === 'http://snomed.info/sct' ? listed && withoutSemanticTag(listed) : listed;
  }

  /** The display of a bare `code`, whose system is one of those in its element's value set. */
  ofBoundCode({ element, value }: Node): string | undefined {
    const valueSet =
      element?.binding && this.definitions.valueSets.boundBy(undefined, element.binding.valueSet);
    return valueSet?.definition?.compose?.include
      .map(({ system }) => this.ofCode(system, value))
      .find(Boolean);
  }

  /** Undefined if the extension's definition is not loaded. Many titles only repeat the name that programs use. */
  ofExtension(url: string): string | undefined {
    return getOrInsert(this.extensions, url, () => {
      const definition = this.definitions.catalog.find('StructureDefinition', url, this.scope);
      if (definition?.type !== 'Extension') return undefined;
      const { title, name, differential, snapshot } = definition;
      const short = (differential ?? snapshot)?.element.find(({ path }) => path === 'Extension')?.short;
      const [label] = [title, short]
        .flatMap((text) => (text && !/_|^(Optional )?Extens\w+( Element)?$/.test(text) ? text : []))
        .sort((a, b) => Number(a.length > MAX_LABEL / 2) - Number(b.length > MAX_LABEL / 2));
      if (!label) return wordsOfExtension(name ?? lastPartOf(url));
      return truncate(label.includes(' ') ? label : wordsOfName(label), MAX_LABEL);
    });
  }

  /** What an element is called. An extension whose definition is not loaded is called by the end of its URL. */
  of(node: Node): string {
    if (!isExtension(node)) return wordsOfName(node.element!.name);
    const url = node.text('url') ?? 'Extension';
    return this.ofExtension(url) ?? wordsOfExtension(lastPartOf(url));
  }
}

const wordsOfExtension = (name: string) =>
  truncate(wordsOfName(name.replace(/^extension-?(?=.)/i, '')), MAX_LABEL);

const lastPartOf = (url: string) => url.split(/[/#:]/).findLast(Boolean) ?? url;
