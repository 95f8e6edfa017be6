import { css } from './css.js';

/** Inside the narrative's shadow tree. It is a layer, so any rule of the document's own stylesheet wins. */
export const narrativeStyles = css`
  @layer mailbox {
    document-root,
    document-body,
    document-narrative {
      display: block;
    }
    document-narrative {
      overflow: auto hidden;
    }
    document-narrative:focus-visible {
      outline: 2px solid var(--accent);
      outline-offset: 3px;
    }
    document-body > section + section {
      margin-top: 1.5rem;
      padding-top: 1.5rem;
      border-top: 1px solid var(--line);
    }
    section section {
      margin-top: 1.25rem;
    }
    h1,
    h2,
    h3,
    h4,
    h5,
    h6 {
      margin: 1em 0 0.4em;
      font-size: 1em;
      font-weight: 650;
      line-height: 1.3;
      break-after: avoid;
    }
    h1 {
      font-size: 1.15em;
    }
    section > :is(h2, h3, h4, h5, h6) {
      margin-top: 0;
    }
    section > h2 {
      font-size: 1.25em;
    }
    section > h3 {
      font-size: 1.07em;
    }
    p,
    ul,
    ol,
    dl,
    table,
    pre,
    blockquote {
      margin-block: 0.6em;
    }
    document-narrative > div > :first-child {
      margin-top: 0;
    }
    document-narrative > div > :last-child {
      margin-bottom: 0;
    }
    :is(td, th, li) > p {
      margin-block: 0.2em;
    }
    b,
    strong {
      font-weight: 650;
    }
    a[href] {
      color: var(--accent);
    }
    img {
      max-width: 100%;
      object-fit: contain;
    }
    pre {
      white-space: pre-wrap;
    }
    hr {
      border: 0;
      border-top: 1px solid var(--line);
    }
    blockquote {
      margin-inline: 0;
      padding-inline-start: 1em;
      border-inline-start: 3px solid var(--line);
    }
    table {
      border-collapse: collapse;
      font-size: 0.94em;
    }
    table:not([width]) {
      width: 100%;
    }
    th,
    td {
      padding: 0.4em 0.65em;
      border: 1px solid var(--line);
    }
    tr:not([valign]) > :not([valign]) {
      vertical-align: top;
    }
    :where(th:not([align])),
    caption {
      font-weight: 650;
      text-align: start;
    }
    thead {
      background: var(--sunk);
    }
    .mailbox-remark {
      color: var(--muted);
      font-style: italic;
    }

    /* The classes that FHIR asks every renderer to know. */
    .bold {
      font-weight: bold;
    }
    .italics {
      font-style: italic;
    }
    .underline {
      text-decoration: underline;
    }
    .strikethrough {
      text-decoration: line-through;
    }
    .left {
      text-align: left;
    }
    .right {
      text-align: right;
    }
    .center {
      text-align: center;
    }
    .justify {
      text-align: justify;
    }
    .border-left {
      border-left: 1px solid grey;
    }
    .border-right {
      border-right: 1px solid grey;
    }
    .border-top {
      border-top: 1px solid grey;
    }
    .border-bottom {
      border-bottom: 1px solid grey;
    }
    .arabic {
      list-style-type: decimal;
    }
    .little-roman {
      list-style-type: lower-roman;
    }
    .big-roman {
      list-style-type: upper-roman;
    }
    .little-alpha {
      list-style-type: lower-alpha;
    }
    .big-alpha {
      list-style-type: upper-alpha;
    }
    .disc {
      list-style-type: disc;
    }
    .circle {
      list-style-type: circle;
    }
    .square {
      list-style-type: square;
    }
    .unlist {
      list-style-type: none;
    }

    /* Paper does not scroll, and what does not fit would be lost. */
    @media print {
      document-narrative {
        overflow: visible;
      }
      document-narrative * {
        min-width: 0 !important;
        max-width: 100% !important;
        text-wrap-mode: wrap !important;
      }
      table {
        width: 100% !important;
        overflow-wrap: anywhere;
      }
      col,
      th,
      td {
        width: auto !important;
      }
      tr,
      img {
        break-inside: avoid;
      }
    }
  }
`;
