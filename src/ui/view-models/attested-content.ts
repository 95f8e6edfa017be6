import type { Content } from '../../document/verdict.js';
import type { Node } from '../../fhir/model/node.js';
import { readStylesheet } from '../assets.js';
import { modifierBadges } from '../components/entries.js';
import { formatNumber } from '../format.js';
import { type Fragment, html, type Html, trusted } from '../html.js';
import { embeddedFileOf } from './attachments.js';
import type { CodedContent } from './coded-content.js';
import { type Display, displayText } from './display.js';
import { mailboxRemark, type NarrativeRenderer } from './narratives.js';
import { cleanStylesheet } from './sanitise-css.js';

export interface Heading {
  anchor: string;
  title: string;
  depth: number;
}

interface AttestedContent {
  markup: Html;
  headings: Heading[];
  /** The Binaries that are the document's stylesheets. */
  stylesheets: Node[];
  /** How many linked stylesheets are outside the document, or are not CSS. */
  unusedStylesheets: number;
}

const MAX_NAMES = 12;
const NARRATIVE_CSS = readStylesheet('narrative');

/** The stylesheets that the Bundle links to. With no link, as in a DSTU1 feed, every Binary of CSS counts. */
function stylesheetsOf(content: Content): (Node | undefined)[] {
  const { root, release, entries, resolver } = content;
  const binaries = entries.flatMap(({ resource }) => (resource?.is('Binary') ? [resource] : []));
  const urls = release.bundle.links(root, 'stylesheet').map(({ value }) => value ?? '');
  if (urls.length === 0)
    return binaries.filter((binary) => embeddedFileOf(binary, content).type === 'text/css');
  const byPath = new Map(binaries.map((binary) => [`Binary/${binary.text('id')}`, binary]));
  return [...new Set(urls.map((url) => resolver.resolveUrl(url, entries[0]!.resource!) ?? byPath.get(url)))];
}

export const sectionTitleOf = (section: Node, display: Display): string =>
  displayText(section.get('title')) ?? display.value(section.get('code'), true) ?? 'Untitled section';

/** A narrative may be there only to say that there is none. */
function saysSomething(holder: Node | undefined): boolean {
  const narrative = holder?.get('text');
  const div = narrative?.text('div') ?? '';
  return (
    narrative?.text('status') !== 'empty' &&
    (/<(\w+:)?img\b/.test(div) || /[\p{L}\p{N}]/u.test(div.replace(/<[^<>]*>|&#?\w+;/g, '')))
  );
}

/**
 * The attested content: the narratives of the Composition, its subject and its sections.
 *
 * It is put in a shadow tree, whose styles reach nothing outside it, inside a box that it cannot paint beyond.
 * A frame would isolate it too, but browsers print a frame as one picture, cut through its lines. The anchors and
 * the coded entries are slotted in from outside the tree, where a link can find them and the page's styles apply.
 */
export function attestedContentOf(
  display: Display,
  narratives: NarrativeRenderer,
  coded: CodedContent,
  nonce: string,
): AttestedContent {
  const { content, shape } = display;
  const { resolver } = content;
  const composition = content.entries[0]!.resource!;
  const headings: Heading[] = [];
  const slotted: Html[] = [];

  function slot(markup: Fragment): Html {
    const name = `derived-${slotted.length + 1}`;
    slotted.push(html`<div class="derived" slot="${name}">${markup}</div>`);
    return html`<slot name="${name}"></slot>`;
  }

  function absentEntriesOf(section: Node): Fragment {
    const absent = shape.sectionEntries(section).filter((entry) => !resolver.resolve(entry));
    const names = absent.slice(0, MAX_NAMES).map((entry) => display.reference(entry));
    return (
      absent.length > 0 &&
      mailboxRemark(
        `Missing from this document: ${formatNumber(absent.length)} of the entries that this section lists (${names.join('; ')}).`,
      )
    );
  }

  function sectionOf(section: Node, depth: number): Html {
    const title = sectionTitleOf(section, display);
    const anchor = `section-${headings.length + 1}`;
    headings.push({ anchor, title, depth });
    const tag = `h${Math.min(depth + 2, 6)}`;
    const holder = shape.narrativeHolder(section, (reference) => resolver.resolve(reference));
    const narrative = narratives.render(holder);
    const entries = shape.sectionEntries(section).flatMap((reference) => resolver.resolve(reference) ?? []);
    const reason = display.value(section.get('emptyReason'));
    const isBlank = !narrative && !reason && !shape.sectionEntries(section)[0] && !section.get('section');
    // In DSTU1 the narrative is that of an entry, which may itself be in error.
    const modifiers = [
      ...section.all('modifierExtension').map((each) => display.modifier(each)),
      ...(narrative && holder !== section ? display.modifiers(holder!).filter(({ voids }) => voids) : []),
    ];
    return html`<section>
      <slot name="${anchor}"></slot>
      <${tag} ${narratives.languageOf(section)}>${title}</${tag}>
      ${display.otherSubjectsOf(section).map(mailboxRemark)} ${modifiers.length > 0 && slot(modifierBadges(modifiers))}
      ${narrative} ${reason && mailboxRemark(`This section is empty: ${reason}`)}
      ${isBlank && mailboxRemark('This section has no narrative.')}
      ${entries.length > 0 && slot(coded.ofSection(entries, saysSomething(holder)))}
      ${absentEntriesOf(section)} ${section.all('section').map((inner) => sectionOf(inner, depth + 1))}
    </section>`;
  }

  const subjects = composition.all('subject').map((reference) => resolver.resolve(reference));
  const opening = [composition, ...subjects].flatMap((resource) => narratives.render(resource) ?? []);
  const sections = composition.all('section').map((section) => sectionOf(section, 0));
  const parts = [...opening.map((narrative) => html`<section>${narrative}</section>`), ...sections];

  const stylesheets = stylesheetsOf(content);
  const styles = stylesheets.flatMap((binary) => {
    const data = binary?.is('Binary') ? embeddedFileOf(binary, content).data : undefined;
    return (data && cleanStylesheet(Buffer.from(data, 'base64').toString())) ?? [];
  });
  const styleElements = [NARRATIVE_CSS, ...styles].map((css) =>
    trusted(`<style nonce="${nonce}">${css}</style>`),
  );

  const markup = html`<div class="card sheet ${(styles.length > 0 || narratives.setsColours) && 'paper'}">
    <div id="narrative">
      <template shadowrootmode="open">
        ${styleElements}
        <document-root
          ><document-body
            >${parts.length > 0 ? parts : mailboxRemark('This document has no narrative.')}</document-body
          ></document-root
        >
      </template>
      ${headings.map(({ anchor }) => html`<div class="anchor" slot="${anchor}" id="${anchor}" tabindex="-1"></div>`)}
      ${slotted}
    </div>
  </div>`;
  return {
    markup,
    headings,
    stylesheets: stylesheets.flatMap((binary) => binary ?? []),
    unusedStylesheets: stylesheets.length - styles.length,
  };
}
