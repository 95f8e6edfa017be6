import type { Reporter } from '../../fhir/issues/rule.js';
import { quote } from '../../fhir/issues/wording.js';
import { getOrInsert } from '../../fhir/maps.js';
import type { Node } from '../../fhir/model/node.js';
import { narrativeRules as rules } from './rules.js';

export type ResolveUrl = (url: string, from: Node) => Node | undefined;

const TEXT_LINK = 'http://hl7.org/fhir/StructureDefinition/textLink';

type LinkKind = 'link' | 'image' | 'idref';

/** The links that can only be judged once every narrative has been seen. */
export class NarrativeLinks {
  private readonly anchors = new Map<Node, Set<string>>();
  private readonly wanted = new Map<Node, Map<string, LinkKind>>();
  private readonly textLinks: [link: Node, div: Node][] = [];
  /** The ids and anchors that a fragment can name, by the resource or bundle that was searched. */
  private readonly targets = new Map<Node, Set<string>>();

  constructor(
    private readonly reporter: Reporter,
    private readonly resolveUrl: ResolveUrl,
  ) {}

  /** Records an id or anchor name, and returns whether it is new to its narrative. */
  addAnchor(div: Node, name: string): boolean {
    const names = getOrInsert(this.anchors, div, () => new Set());
    return names.size < names.add(name).size;
  }

  /** `url` is a fragment, or names an entry by `urn:` or `cid:`. */
  add(div: Node, url: string, kind: LinkKind): void {
    const urls = getOrInsert(this.wanted, div, () => new Map<string, LinkKind>());
    if (urls.get(url) !== 'link') urls.set(url, kind);
  }

  addTextLinks(div: Node): void {
    for (const extension of div.parent?.all('extension') ?? []) {
      if (extension.text('url') === TEXT_LINK) this.textLinks.push([extension, div]);
    }
  }

  finish(): void {
    for (const [link, div] of this.textLinks) this.checkTextLink(link, div);
    for (const [div, urls] of this.wanted) {
      for (const [url, kind] of urls) {
        if (url.startsWith('#')) this.checkFragment(div, url, kind);
        else this.checkEntryUrl(div, url, kind);
      }
    }
  }

  private checkFragment(div: Node, url: string, kind: LinkKind): void {
    const name = url.slice(1);
    if (this.anchors.get(div)?.has(name)) return;
    const scope = scopeOf(div);
    const targets = this.targetsIn(scope);
    if (targets.has(name) || targets.has(percentDecoded(name))) return;
    const advice =
      kind === 'image'
        ? 'Contain a Binary with that id, or embed the image as a data: URL.'
        : 'Give its target that id, or remove the link.';
    const where = scope.type.name === 'Bundle' ? 'bundle' : 'resource';
    const message = `The ${kind} ${quote(url)} leads nowhere: nothing in this ${where} has the id or anchor name ${quote(name)}. ${advice}`;
    // No clause forbids a dead hyperlink, and the reader of a document loses nothing by one.
    const severity = kind === 'link' && isDocument(scope) ? 'warning' : undefined;
    this.reporter.report(rules['narrative-link-unresolved'], div, message, severity);
  }

  private checkTextLink(link: Node, div: Node): void {
    for (const part of link.all('extension')) {
      const value = part.text('value');
      const name = part.text('url');
      if (value === undefined) continue;
      if (name === 'htmlid' && !this.anchors.get(div)?.has(value)) {
        const message = `No element of this narrative has the id ${quote(value)}. Give that id to the text that is meant.`;
        this.reporter.report(rules['narrative-text-link'], part, message);
      } else if (name === 'data' && !this.hasData(value, div)) {
        const message = `${quote(value)} names no element or entry here. Give the data that id, or mend the link.`;
        this.reporter.report(rules['narrative-text-link'], part, message);
      }
    }
  }

  private hasData(url: string, div: Node): boolean {
    const [address, id] = url.split('#', 2);
    const holder = address ? this.resolveUrl(address, div) : scopeOf(div);
    return holder !== undefined && (!id || this.targetsIn(holder).has(id));
  }

  private targetsIn(scope: Node): Set<string> {
    return getOrInsert(this.targets, scope, () => this.collect(scope, new Set()));
  }

  private checkEntryUrl(div: Node, url: string, kind: LinkKind): void {
    const target = this.resolveUrl(url.split('#', 1)[0]!, div);
    if (kind === 'image') {
      const message = `The image ${quote(url)} is not an entry of this bundle, so it cannot be shown. Add it as a Binary.`;
      if (!target) this.reporter.report(rules['narrative-link-unresolved'], div, message, 'warning');
    } else if (target && isDocument(scopeOf(div))) {
      // A receiver of a document points such a link at its own copy of the entry.
      const message = `The link ${quote(url)} names an entry, but a browser cannot follow it. A "#" link to an id is safer.`;
      this.reporter.report(rules['narrative-link-scheme'], div, message, 'warning');
    } else {
      const message = `A browser cannot follow the link ${quote(url)}. Use an http(s) URL or a "#" link, or remove the link.`;
      this.reporter.report(rules['narrative-link-scheme'], div, message);
    }
  }

  private collect(node: Node, names: Set<string>): Set<string> {
    if (node.value !== undefined) {
      if (node.element?.name === 'id') names.add(node.value);
      else if (node.type.name === 'xhtml') this.anchors.get(node)?.forEach((name) => names.add(name));
    }
    for (const group of node.groups) for (const child of group) this.collect(child, names);
    return names;
  }
}

/** The narratives of a bundle are shown as one page, so a link may reach any of them. */
function scopeOf(div: Node): Node {
  for (let node = div.parent; node; node = node.parent) if (node.type.name === 'Bundle') return node;
  return div.rootResource;
}

function isDocument(bundle: Node): boolean {
  return bundle.get('entry')?.groups.some(([first]) => first.type.name === 'Composition') ?? false;
}

function percentDecoded(name: string): string {
  try {
    return decodeURIComponent(name);
  } catch {
    return name;
  }
}
