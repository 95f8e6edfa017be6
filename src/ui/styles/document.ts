import { css } from './css.js';

/** A document's page, around its narrative. */
export const documentPage = css`
  html:has(.banner) {
    scroll-padding-top: 5rem;
  }
  .banner {
    position: sticky;
    z-index: 2;
    top: 0;
    display: flex;
    flex-wrap: wrap;
    align-items: baseline;
    gap: 0.1rem 1rem;
    margin-inline: calc(-1 * var(--gutter));
    padding: 0.875rem var(--gutter);
    background: #ffcf4d;
    color: #2b1d00;
  }
  .retracted .banner,
  .banner.withdrawal {
    background: #b3180f;
    color: #fff;
  }
  .banner strong {
    font-size: 1.125rem;
    font-weight: 750;
    letter-spacing: 0.05em;
    text-transform: uppercase;
  }
  .banner a {
    margin-inline-start: auto;
    outline-color: currentColor;
    color: inherit;
    font-weight: 650;
  }
  .document-heading {
    align-items: start;
    margin-block: 1.75rem 1rem;
  }
  .document-heading > :first-child {
    flex: 1 1 26rem;
  }
  .document-heading .subject {
    margin-top: 0.4rem;
  }
  .subject b {
    color: var(--ink);
    font-size: 1.0625rem;
  }
  .document-heading .labels {
    margin-top: 0.625rem;
  }
  .actions {
    display: flex;
    flex-wrap: wrap;
    gap: 0.625rem;
  }
  .reading {
    display: grid;
    grid-template-columns: 13.5rem minmax(0, 1fr) 14.5rem;
    gap: 1.5rem 1.75rem;
    align-items: start;
  }
  .reading:not(:has(> .contents)) {
    grid-template-columns: minmax(0, 1fr) 14.5rem;
  }
  .contents {
    position: sticky;
    top: 1.25rem;
  }
  .banner ~ .reading .contents {
    top: 5rem;
  }
  .contents h2,
  .about h2 {
    margin-block: 0.5rem;
  }
  .contents div {
    max-height: calc(100vh - 9rem);
    overflow-y: auto;
  }
  .contents a {
    display: block;
    padding: 0.3rem 0.75rem;
    border-left: 2px solid var(--line);
    outline-offset: -2px;
    color: var(--ink);
    font-size: 0.875rem;
    line-height: 1.35;
    text-decoration: none;
  }
  .contents a:hover {
    border-color: var(--accent);
    color: var(--accent);
  }
  .contents a:not(.depth-0) {
    color: var(--muted);
    font-size: 0.8125rem;
  }
  .reading .depth-1 {
    padding-inline-start: 1.5rem;
  }
  .reading .depth-2 {
    padding-inline-start: 2.25rem;
  }
  .reading .depth-3 {
    padding-inline-start: 3rem;
  }
  .about {
    display: grid;
    grid-template-columns: minmax(0, 1fr);
    gap: 1.25rem;
  }
  .files ul {
    display: grid;
    gap: 0.5rem;
    padding: 0;
    font-size: 0.875rem;
    list-style: none;
    overflow-wrap: anywhere;
  }
  .files li {
    position: relative;
    padding: 0.5rem 0.75rem;
    border: 1px solid var(--line);
    border-radius: 8px;
    background: var(--card);
  }
  .files a {
    font-weight: 600;
  }
  .files a::after {
    content: '';
    position: absolute;
    inset: 0;
  }
  .files small {
    display: block;
  }
  /* Whatever the sender's styles do, even to their host, is laid out and painted inside this box. */
  .sheet {
    contain: layout paint style;
    isolation: isolate;
    overflow: auto hidden;
    padding: clamp(1rem, 3vw, 2.25rem);
    color: var(--ink);
  }
  .results {
    margin-top: 1.5rem;
    padding: 1.5rem clamp(1rem, 3vw, 2.25rem);
    border-style: dashed;
    border-color: var(--edge);
    box-shadow: none;
  }
  .results h2 {
    display: flex;
    flex-wrap: wrap;
    align-items: center;
    gap: 0.25rem 0.75rem;
    margin-bottom: 0.25rem;
    font-size: 1.1875rem;
  }
  .results > .muted {
    font-size: 0.8125rem;
  }
  .results h3 {
    margin-block: 1.5rem 0.25rem;
  }
  .results h3 small {
    margin-inline-start: 0.35rem;
  }
  .results th small {
    display: block;
  }
  .results tbody th {
    padding-inline-start: calc(0.625rem + var(--depth) * 0.875rem);
  }
  .results .caution {
    margin-block: 0.15rem;
    color: var(--warn);
    font-weight: 700;
    overflow-wrap: anywhere;
  }
  .results .badge {
    white-space: normal;
    overflow-wrap: normal;
  }
  .results :is(.conclusion, .notice) {
    margin-block: 0.75rem 0;
    white-space: pre-line;
  }
  .scrolls {
    overflow-x: auto;
  }
  .flagged .value {
    font-weight: 700;
  }
  .void .value,
  .conclusion.void {
    text-decoration: line-through;
  }
  @media (max-width: 76rem) {
    .reading {
      grid-template-columns: 12.5rem minmax(0, 1fr);
    }
    .reading:not(:has(> .contents)) {
      grid-template-columns: minmax(0, 1fr);
    }
    .contents {
      grid-row: span 3;
    }
    .about {
      display: contents;
    }
    .about section,
    .reading .body {
      grid-column: -2;
    }
    .files {
      grid-row: 1;
    }
    .about .facts {
      grid-template-columns: repeat(auto-fill, minmax(9rem, 1fr));
    }
  }
  @media (max-width: 52rem) {
    html:has(.banner) {
      scroll-padding-top: 8.5rem;
    }
    .banner {
      padding-block: 0.5rem;
      font-size: 0.8125rem;
    }
    .banner strong {
      font-size: 1rem;
    }
    .banner a {
      margin: 0;
    }
    .document-heading {
      margin-top: 1rem;
    }
    .reading {
      grid-template-columns: minmax(0, 1fr);
      gap: 1rem;
    }
    .contents {
      position: static;
      grid-row: auto;
    }
    .contents div {
      max-height: 12.5rem;
    }
    .results .data :is(th, td) {
      padding-inline-end: 0.25rem;
    }
  }
  /* A result takes two lines or more, so that its unit and flag are never beyond the edge. */
  @media screen and (max-width: 36rem) {
    .results thead {
      position: absolute;
      clip-path: inset(50%);
      inset-inline-start: 0;
      width: 1px;
      overflow: hidden;
    }
    .results :is(table, thead, tbody) {
      display: block;
    }
    .results tbody tr {
      display: flex;
      flex-wrap: wrap;
      align-items: baseline;
      gap: 0.15rem 0.4rem;
      padding-block: 0.5rem;
      padding-inline-start: calc(var(--depth) * 0.75rem);
      border-bottom: 1px solid var(--line);
    }
    .results .data tbody :is(th, td) {
      padding: 0;
      border: 0;
      overflow-wrap: anywhere;
    }
    .results tbody :is(th, .ranges, .when) {
      width: 100%;
    }
    .results :is(.ranges, .when) {
      order: 1;
      color: var(--muted);
    }
    .results .ranges div::before {
      content: 'Range: ';
    }
    .results td:empty {
      display: none;
    }
  }
`;
