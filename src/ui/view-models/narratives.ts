import type { Content } from '../../document/verdict.js';
import type { Node } from '../../fhir/model/node.js';
import type { EntryLinks } from '../components/entries.js';
import { attr, type Fragment, html, type Html, trusted } from '../html.js';
import { attachmentsIn, type EmbeddedFile, embeddedFileOf } from './attachments.js';
import type { Display } from './display.js';
import { sanitiseNarrative } from './sanitise-html.js';

const IMAGE_TYPE = /^image\/[\w.+-]+$/;
const RIGHT_TO_LEFT = /^(ar|he|iw|fa|ur|ps|sd|ug|yi|dv|ckb)(-|$)(?!latn)/i;
const SETS_COLOURS = /<img|bgcolor=|style="[^"]*(?:color|background)/i;
const WIDE = /<(?:table|pre)\b/;
/** How much may be shown beyond the document's own size. An image or narrative can be referred to many times. */
const EXTRA_CHARACTERS = 8_000_000;

export const mailboxRemark = (text: Fragment): Html => html`<p class="mailbox-remark" lang="en">${text}</p>`;

/** Sanitises the narratives of one document, and resolves their images and links. */
export class NarrativeRenderer {
  /** Whether a narrative has images or colours of its own, and so needs a white background. */
  setsColours = false;
  /** The Attachments and Binaries that were shown as images. */
  readonly shownImages = new Set<Node>();
  private readonly fileNumbers: Map<Node, number>;
  private readonly images = new Map<Node, EmbeddedFile | undefined>();
  private readonly content: Content;
  private readonly byId: Map<string, Node | undefined>;
  private budget: number;

  /** `address` is the URL of the document's page. */
  constructor(
    private readonly display: Display,
    files: readonly EmbeddedFile[],
    private readonly address: string,
    private readonly links: EntryLinks,
  ) {
    const content = (this.content = display.content);
    this.fileNumbers = new Map(files.map(({ holder }, at) => [holder, at + 1]));
    const resources = content.entries.flatMap(({ resource }) => resource ?? []);
    this.byId = new Map(resources.map((resource) => [`#${resource.text('id')}`, resource]));
    // Escaped as markup, a file's text may be six times as long.
    this.budget = (content.file ? 6 * content.file.bytes.length : content.text.length) + EXTRA_CHARACTERS;
  }

  /** The narrative of a resource or a section, if it has one. */
  render(holder: Node | undefined): Html | undefined {
    const div = holder?.get('text')?.get('div');
    if (!div?.value) return undefined;
    if (!this.spend(div.value))
      return mailboxRemark('This narrative is not shown, because the document repeats too much.');
    const markup = sanitiseNarrative(div.value, {
      image: (url) => this.image(url, div),
      link: (url) => this.link(url, div),
    });
    this.setsColours ||= SETS_COLOURS.test(markup);
    // A narrative that may have to scroll sideways must be reachable by keyboard.
    const focus = attr('tabindex', WIDE.test(markup) && '0');
    return html`<document-narrative ${this.languageOf(div)} ${focus}>${trusted(markup)}</document-narrative>`;
  }

  /** The `lang` and `dir` of text in this node's resource. */
  languageOf(node: Node): Html {
    const { root, entries } = this.content;
    const language = [node.resource, entries[0]!.resource!, root]
      .map((each) => each.text('language'))
      .find(Boolean);
    return html`${attr('lang', language)} dir="${RIGHT_TO_LEFT.test(language ?? '') ? 'rtl' : 'auto'}"`;
  }

  /** The address of a file, or of an entry's row in the list of entries. */
  linkTo(resource: Node): string | undefined {
    const file = this.fileNumbers.get(resource);
    const entry = this.display.entryNumberOf(resource);
    if (file !== undefined) return `${this.address}/files/${file}`;
    return entry === undefined ? undefined : this.links(entry);
  }

  private spend(text: string): boolean {
    if (text.length > this.budget) return false;
    this.budget -= text.length;
    return true;
  }

  private image(url: string, from: Node): string | undefined {
    if (/^data:image\//i.test(url)) return url;
    const target = this.content.resolver.resolveUrl(url, from) ?? this.byId.get(url);
    return target && this.imageIn(target);
  }

  /** The first image in a resource or an attachment, as a `data:` URL. */
  imageIn(target: Node): string | undefined {
    if (!this.images.has(target)) {
      const files = attachmentsIn(target).map((node) => embeddedFileOf(node, this.content));
      this.images.set(
        target,
        files.find(({ type, data }) => data && IMAGE_TYPE.test(type)),
      );
    }
    const image = this.images.get(target);
    if (!image || !this.spend(image.data!)) return undefined;
    this.shownImages.add(image.holder);
    return `data:${image.type};base64,${image.data}`;
  }

  private link(url: string, from: Node): string | undefined {
    const target = this.content.resolver.resolveUrl(url.split('#', 1)[0]!, from);
    return target && this.linkTo(target);
  }
}
