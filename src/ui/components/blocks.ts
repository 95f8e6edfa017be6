import { type Fragment, html, type Html } from '../html.js';

export const heading = (title: Fragment, lead: Fragment, beside?: Fragment): Html =>
  html`<div class="heading">
    <div>
      <h1>${title}</h1>
      <p>${lead}</p>
    </div>
    ${beside}
  </div>`;

/** What stands where a list would. */
export const nothingHere = (title: string, more: Fragment): Html =>
  html`<div class="card nothing">
    <h2>${title}</h2>
    ${more}
  </div>`;

/** Names and their values. A name with no value is left out. */
export function facts(pairs: readonly (readonly [string, Fragment])[]): Html {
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

/** Another's words, kept from reordering ours if they run from right to left. */
export const theirs = (text: string | undefined): Fragment => text && html`<bdi>${text}</bdi>`;

/** How a trial or a delivery came out. */
export const verdictBox = (tone: 'good' | 'bad', title: string, detail: Fragment, action?: Fragment): Html =>
  html`<div class="verdict ${tone}">
    <div>
      <h2 tabindex="-1">${title}</h2>
      <p>${detail}</p>
    </div>
    ${action}
  </div>`;
