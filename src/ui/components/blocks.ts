import { type Fragment, html, type Html } from '../html.js';

export const pageHeading = (title: Fragment, lead: Fragment, beside?: Fragment): Html =>
  html`<div class="heading">
    <div>
      <h1>${title}</h1>
      <p>${lead}</p>
    </div>
    ${beside}
  </div>`;

/** Shown in place of an empty list. */
export const emptyState = (title: string, more: Fragment): Html =>
  html`<div class="card nothing">
    <h2>${title}</h2>
    ${more}
  </div>`;

/** The head and the body of a table. */
export const tableContent = (columns: readonly string[], rows: Fragment): Html =>
  html`<thead>
      <tr>
        ${columns.map((name) => html`<th scope="col">${name}</th>`)}
      </tr>
    </thead>
    <tbody>
      ${rows}
    </tbody>`;

/** A name with no value is left out. */
export function definitionList(pairs: readonly (readonly [string, Fragment])[]): Html {
  const given = pairs.filter(([, value]) => value && !(Array.isArray(value) && value.length === 0));
  return html`<dl class="facts">
    ${given.map(
      ([name, value]) =>
        html`<div>
          <dt>${name}</dt>
          <dd>${value}</dd>
        </div>`,
    )}
  </dl>`;
}

/** Isolates a sender's text, so that right-to-left script cannot reorder the text around it. */
export const bdi = (text: string | undefined): Fragment => text && html`<bdi>${text}</bdi>`;

/** The result of checking or sending on "Try a document". */
export const verdictBox = (tone: 'good' | 'bad', title: string, detail: Fragment, action?: Fragment): Html =>
  html`<div class="verdict ${tone}">
    <div>
      <h2 tabindex="-1">${title}</h2>
      <p>${detail}</p>
    </div>
    ${action}
  </div>`;
