/* The words that the loaded definitions give to codes and extensions. */
import { CodeDisplays } from '../../document/code-displays.js';
import { getOrInsert } from '../../fhir/maps.js';
import type { Node } from '../../fhir/model/node.js';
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

export const isExtension = (node: Node): boolean => node.type.name === 'Extension';

export class Labels extends CodeDisplays {
  private readonly names = new Map<string, string>();
  private readonly extensions = new Map<string, string | undefined>();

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
    if (!isExtension(node))
      return getOrInsert(this.names, node.element!.name, () => wordsOfName(node.element!.name));
    const url = node.text('url') ?? 'Extension';
    return this.ofExtension(url) ?? wordsOfExtension(lastPartOf(url));
  }
}

const wordsOfExtension = (name: string) =>
  truncate(wordsOfName(name.replace(/^extension-?(?=.)/i, '')), MAX_LABEL);

const lastPartOf = (url: string) => url.split(/[/#:]/).findLast(Boolean) ?? url;
