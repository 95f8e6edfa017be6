/* Documents that exercise their presentation, as JSON. */
import { randomUUID } from 'node:crypto';
import { compositionOf, freshDocument, resourcesIn } from './documents.js';

export const PNG =
  'iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNkYPhfDwAChwGA60e6kgAAAABJRU5ErkJggg==';
export const PDF = Buffer.from('%PDF-1.4\ntrailer<</Root<</Type/Catalog>>>>\n%%EOF\n');

/** Settings under which the mailbox takes any narrative, so that the page alone must make it harmless. */
export async function laxNarrative() {
  const { narrativeRules } = await import('../../dist/validation/narrative/rules.js');
  const lowerable = Object.values(narrativeRules).filter(({ locked }) => !locked);
  return { rules: Object.fromEntries(lowerable.map(({ id }) => [id, 'warning'])) };
}

export const narrative = (markup) => ({
  status: 'generated',
  div: `<div xmlns="http://www.w3.org/1999/xhtml">${markup}</div>`,
});

export const base64 = (content) => Buffer.from(content).toString('base64');

/** Adds an entry, and gives its URL. */
export function addEntry(document, resource) {
  const fullUrl = `urn:uuid:${randomUUID()}`;
  const { updated } = document;
  document.entry.push(
    updated ? { title: 'Entry', id: fullUrl, updated, content: resource } : { fullUrl, resource },
  );
  return fullUrl;
}

/** A lab report with further sections (markup by title), a stylesheet and attachments. */
export function reportWith({ sections = {}, stylesheet, attachments, release = 'r4', ...options } = {}) {
  const document = freshDocument(release, 'lab-report', options);
  for (const [title, markup] of Object.entries(sections)) {
    compositionOf(document).section.push({ title, text: narrative(markup) });
  }
  if (stylesheet) {
    const url = addEntry(document, {
      resourceType: 'Binary',
      contentType: 'text/css',
      data: base64(stylesheet),
    });
    document.link = [{ relation: 'stylesheet', url }];
  }
  if (attachments) resourcesIn(document, 'DiagnosticReport')[0].presentedForm = attachments;
  return document;
}

/** What a page says, without its markup and styles. */
export const wordsOf = (page) =>
  page
    .replace(/<style[^]*?<\/style>|<[^>]*>/g, ' ')
    .replace(/\s+/g, ' ')
    .trim();

/** The ids of the documents that a page lists. */
export const listedIn = (page) => Array.from(page.matchAll(/\/ui\/Document\/(\w+)"/g), ([, id]) => id);

/** A document whose one section has no narrative, and lists these resources. Each is made from the subject's reference. */
export function documentListing(release, make, options) {
  const document = freshDocument(release, 'document', { claims: [], ...options });
  const composition = compositionOf(document);
  const add = (resource) => ({ reference: addEntry(document, resource) });
  const entries = make([composition.subject].flat()[0], add).map(add);
  composition.section =
    release === 'dstu1'
      ? entries.map((content) => ({ title: 'Listed', content }))
      : [{ title: 'Listed', entry: entries }];
  return document;
}

/** What the mailbox put in a page's sections, in the place of their narratives or beside them. */
export const derivedIn = (page) =>
  wordsOf(/<div class="derived"[^]*?(?=<section class="card (results|others))/.exec(page)[0]);
