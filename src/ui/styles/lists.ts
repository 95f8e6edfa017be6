import { css } from './css.js';

/** The inbox and the other lists. On a narrow screen a row becomes a card. */
export const lists = css`
  .columns {
    display: grid;
    grid-template-columns: 14.5rem minmax(0, 1fr);
    gap: 1.5rem;
    align-items: start;
  }
  .side {
    display: grid;
    grid-template-columns: minmax(0, 1fr);
    gap: 1.5rem;
  }
  .filters h2,
  .contents h2,
  .about h2,
  thead th {
    color: var(--muted);
    font-size: 0.75rem;
    font-weight: 600;
    letter-spacing: 0.04em;
    text-transform: uppercase;
  }
  .filters h2 {
    padding: 0.7rem 0.625rem 0.5rem;
  }
  .filters a {
    display: flex;
    align-items: baseline;
    justify-content: space-between;
    gap: 0.75rem;
    padding: 0.375rem 0.625rem;
    border-radius: 8px;
    color: inherit;
    font-size: 0.875rem;
    text-decoration: none;
  }
  .filters a > :first-child {
    min-width: 0;
  }
  .filters small {
    font-size: 0.6875rem;
  }
  .filters a:hover {
    background: var(--sunk);
  }
  .filters a[aria-current] {
    background: var(--wash);
    color: var(--accent);
    font-weight: 600;
  }
  table {
    width: 100%;
    border-collapse: collapse;
  }
  th,
  td {
    font-weight: 400;
    text-align: start;
    vertical-align: baseline;
  }
  .listing {
    font-size: 0.875rem;
  }
  .listing :is(th, td) {
    padding: 0.7rem 0.625rem;
  }
  .listing tr > :first-child {
    padding-inline-start: 1.25rem;
  }
  .listing tr > :last-child {
    padding-inline-end: 1.25rem;
  }
  .listing thead th {
    white-space: nowrap;
  }
  .listing tbody tr {
    position: relative;
    border-top: 1px solid var(--line);
  }
  .listing tbody th,
  .listing .patient {
    overflow-wrap: anywhere;
  }
  .listing small {
    display: block;
  }
  .listing small.clipped {
    display: -webkit-box;
    overflow: hidden;
    -webkit-box-orient: vertical;
    -webkit-line-clamp: 1;
    word-break: break-all;
  }
  .listing tr:target,
  :is(.inbox, .refusals) tbody tr:hover {
    background: color-mix(in srgb, var(--wash) 50%, transparent);
  }
  .listing th > a {
    color: inherit;
    text-decoration: none;
  }
  .listing th > a::after {
    content: '';
    position: absolute;
    inset: 0;
  }
  .listing tr:hover th > a {
    color: var(--accent);
  }
  .inbox th > a {
    font-size: 0.9375rem;
    font-weight: 600;
  }
  .inbox tbody th {
    width: 29%;
  }
  .inbox .patient {
    width: 19%;
  }
  .inbox time {
    white-space: nowrap;
  }
  .inbox .state .badge {
    display: block;
    width: min-content;
    white-space: normal;
  }
  .inbox .state .badge + .badge {
    margin-top: 0.2rem;
  }
  .inbox :is(.superseded, .retracted) th > a {
    color: var(--muted);
  }
  .inbox .retracted th > a {
    text-decoration: line-through;
  }
  .refusals .labels {
    margin-top: 0.35rem;
  }
  .entries tbody th {
    width: 40%;
  }
  .entries .neighbours {
    width: 26%;
  }
  .data {
    font-size: 0.875rem;
    font-variant-numeric: tabular-nums;
  }
  .data :is(th, td) {
    padding: 0.45rem 0.625rem;
    border-bottom: 1px solid var(--line);
  }
  .timeline {
    padding: 0.5rem 1.5rem;
    list-style: none;
  }
  .timeline li {
    position: relative;
    padding: 0.875rem 0 0.875rem 1.75rem;
  }
  .timeline li::before {
    content: '';
    position: absolute;
    z-index: 1;
    top: 1.25rem;
    left: 0;
    width: 12px;
    height: 12px;
    box-sizing: border-box;
    border: 2px solid var(--edge);
    border-radius: 50%;
    background: var(--card);
  }
  .timeline li:not(:last-child)::after {
    content: '';
    position: absolute;
    top: 1.5rem;
    left: 5px;
    height: 100%;
    border-left: 2px solid var(--line);
  }
  .timeline li[aria-current]::before {
    border-color: var(--accent);
    background: var(--accent);
  }
  .timeline a {
    font-weight: 600;
  }
  @media (max-width: 76rem) {
    .columns {
      grid-template-columns: minmax(0, 1fr);
      gap: 0.75rem;
    }
    .side {
      gap: 0.25rem;
    }
    .filters h2 {
      display: none;
    }
    .filters div {
      display: flex;
      gap: 0.375rem;
      margin-inline: -3px;
      padding: 3px 3px 0.5rem;
      overflow-x: auto;
    }
    .filters a {
      flex: none;
      border: 1px solid var(--line);
      border-radius: 2rem;
      padding-inline: 0.875rem;
      background: var(--card);
    }
  }
  @media (max-width: 58rem) {
    .listing,
    .listing tbody {
      display: block;
    }
    .listing thead {
      display: none;
    }
    .listing tbody tr {
      display: flex;
      flex-wrap: wrap;
      align-items: baseline;
      gap: 0.3rem 0.75rem;
      padding: 0.875rem 1rem;
    }
    .listing tbody tr:first-child {
      border: 0;
    }
    .card > .listing tbody tr > :is(th, td) {
      min-width: 0;
      padding: 0;
    }
    .listing tbody tr > :is(th, .patient, .neighbours) {
      width: 100%;
    }
    .listing td small,
    .listing td small.clipped {
      display: inline-block;
      margin-inline-start: 0.35rem;
      overflow: visible;
    }
    .inbox :is(.date, .sender) {
      color: var(--muted);
      font-size: 0.8125rem;
    }
    .inbox .date:not(:empty)::before {
      content: 'Dated ';
    }
    .inbox .sender::before {
      content: 'from ';
    }
    .inbox .sender {
      flex-grow: 1;
    }
    .inbox .sender time {
      white-space: normal;
    }
    .inbox .state .badge {
      display: inline-block;
      width: auto;
    }
    .neighbours::before {
      content: attr(data-label) ' ';
      color: var(--muted);
    }
  }
`;
