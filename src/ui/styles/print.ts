import { css } from './css.js';

/** A sheet of a printout may be read alone, so each one says that its document no longer stands. */
export const print = css`
  @page {
    margin: 20mm 16mm;
    @bottom-right {
      content: 'Page ' counter(page) ' of ' counter(pages);
      font: 8pt sans-serif;
    }
  }
  @page superseded {
    @top-center {
      content: 'SUPERSEDED: do not rely on this document';
      font: bold 11pt sans-serif;
    }
  }
  @page retracted {
    @top-center {
      content: 'RETRACTED: do not act on this document';
      font: bold 11pt sans-serif;
    }
  }
  @media print {
    body {
      --gutter: 0px;
      background: none;
      font-size: 10pt;
    }
    body.superseded {
      page: superseded;
    }
    body.retracted {
      page: retracted;
    }
    main {
      padding: 0;
    }
    .masthead,
    .skip,
    .tabs,
    .actions,
    .contents,
    .pager,
    .side,
    .search {
      display: none;
    }
    .banner,
    .banner.withdrawal,
    .retracted .banner {
      position: static;
      margin-bottom: 1rem;
      padding: 0.75rem 1rem;
      border: 3pt solid #000;
      background: none;
      color: #000;
    }
    .banner a {
      margin: 0;
    }
    .banner a::after {
      content: ': ' attr(href);
      font-weight: 400;
    }
    .document-heading {
      margin-top: 0;
      padding-bottom: 1rem;
      border-bottom: 1.5pt solid var(--ink);
    }
    .reading,
    .columns {
      display: block;
    }
    .card {
      border: 0;
      border-radius: 0;
      box-shadow: none;
    }
    .sheet,
    .scrolls {
      overflow: visible;
    }
    .sheet {
      padding: 0;
      print-color-adjust: exact;
    }
    .results,
    .about section {
      margin-top: 1.5rem;
      padding: 1rem 0 0;
      border-top: 1pt solid var(--ink);
    }
    .badge {
      border: 0.5pt solid;
    }
    h2,
    h3,
    .results > .muted {
      break-after: avoid;
    }
    tr,
    .details {
      break-inside: avoid;
    }
  }
`;
