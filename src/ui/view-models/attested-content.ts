import type { Content } from '../../document/verdict.js';
import type { Node } from '../../fhir/model/node.js';
import { readStylesheet } from '../assets.js';
import { formatNumber } from '../format.js';
import { attr, type Fragment, html, type Html, trusted } from '../html.js';
import { embeddedFileOf } from './attachments.js';
import { displayConcept, displayResource, displayText, otherSubjectsOf } from './display.js';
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

const MAX_LINKS = 12;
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

/**
 * The attested content: the narratives of the Composition, its subject and its sections.
 *
 * It is put in a shadow tree, whose styles reach nothing outside it, inside a box that it cannot paint beyond.
 * A frame would isolate it too, but browsers print a frame as one picture, cut through its lines. The anchors are
 * slotted in from outside the tree, where a link can find them.
 */
export function attestedContentOf(
  content: Content,
  narratives: NarrativeRenderer,
  nonce: string,
): AttestedContent {
  const { resolver } = content;
  const shape = content.release.presentation;
  const composition = content.entries[0]!.resource!;
  const headings: Heading[] = [];

  function withoutNarrative(section: Node): Fragment {
    const reason = displayConcept(section.get('emptyReason'));
    if (reason) return mailboxRemark(`This section is empty: ${reason}`);
    const entries = shape.sectionEntries(section).flatMap((reference) => resolver.resolve(reference) ?? []);
    if (entries.length === 0)
      return !section.get('section') && mailboxRemark('This section has no narrative.');
    const links = entries.slice(0, MAX_LINKS).map((entry, at) => {
      const name = [entry.type.name, displayResource(entry, shape)].filter(Boolean).join(': ');
      return html`${at > 0 && '; '}<a ${attr('href', narratives.linkTo(entry.rootResource))}
          ><bdi>${name}</bdi></a
        >`;
    });
    const more = entries.length > MAX_LINKS && `; and ${formatNumber(entries.length - MAX_LINKS)} more`;
    return mailboxRemark(html`No narrative. Its coded entries, not attested: ${links}${more}.`);
  }

  function absentEntriesOf(section: Node): Fragment {
    const absent = shape
      .sectionEntries(section)
      .filter((entry) => entry.text('reference') && !resolver.resolve(entry));
    return (
      absent.length > 0 &&
      mailboxRemark(
        `Missing from this document: ${formatNumber(absent.length)} of the entries that this section lists.`,
      )
    );
  }

  function sectionOf(section: Node, depth: number): Html {
    const title =
      displayText(section.get('title')) ?? displayConcept(section.get('code')) ?? 'Untitled section';
    const anchor = `section-${headings.length + 1}`;
    headings.push({ anchor, title, depth });
    const tag = `h${Math.min(depth + 2, 6)}`;
    const narrative = narratives.render(
      shape.narrativeHolder(section, (reference) => resolver.resolve(reference)),
    );
    return html`<section>
      <slot name="${anchor}"></slot>
      <${tag} ${narratives.languageOf(section)}>${title}</${tag}>
      ${otherSubjectsOf(section, content).map(mailboxRemark)}
      ${narrative ?? withoutNarrative(section)} ${absentEntriesOf(section)} ${section.all('section').map((inner) => sectionOf(inner, depth + 1))}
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
    </div>
  </div>`;
  return {
    markup,
    headings,
    stylesheets: stylesheets.flatMap((binary) => binary ?? []),
    unusedStylesheets: stylesheets.length - styles.length,
  };
}
