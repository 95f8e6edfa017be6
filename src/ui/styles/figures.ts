import { css } from './css.js';

/** The overview's chart and the picture of references. */
export const figures = css`
  .panels {
    display: grid;
    grid-template-columns: minmax(0, 2fr) minmax(0, 1fr);
    gap: 1.25rem;
  }
  .panels h2 {
    margin-bottom: 0.75rem;
  }
  .accepted {
    --series: var(--accepted);
  }
  .refused {
    --series: var(--refused);
  }
  .totals {
    display: flex;
    gap: 2.5rem;
  }
  .totals dt {
    color: var(--muted);
    font-size: 0.8125rem;
  }
  .totals dt::before {
    content: '';
    display: inline-block;
    width: 0.625rem;
    height: 0.625rem;
    margin-inline-end: 0.4rem;
    border-radius: 3px;
    background: var(--series);
  }
  .totals dd {
    font-size: 1.75rem;
    font-weight: 600;
    line-height: 1.2;
  }
  .chart {
    padding: 1.5rem 1rem 2.5rem 2.75rem;
  }
  .chart svg {
    display: block;
    width: 100%;
    height: 13rem;
    overflow: visible;
  }
  .chart line {
    stroke: var(--line);
  }
  .chart rect {
    fill: var(--series);
  }
  .chart g:hover rect {
    opacity: 0.8;
  }
  .chart text {
    fill: var(--muted);
    font-size: 0.75rem;
    text-anchor: middle;
  }
  .chart .scale {
    dominant-baseline: middle;
    text-anchor: end;
  }
  summary {
    width: fit-content;
    color: var(--muted);
    font-size: 0.8125rem;
    cursor: pointer;
  }
  .ranking {
    display: grid;
    gap: 0.75rem;
    padding: 0;
    list-style: none;
  }
  .ranking li {
    display: grid;
    grid-template-columns: minmax(0, 1fr) auto;
    gap: 0.2rem 1rem;
    font-variant-numeric: tabular-nums;
  }
  .ranking a,
  .profile-cards a {
    color: inherit;
    text-decoration: none;
  }
  .ranking a:hover,
  .profile-cards a:hover {
    color: var(--accent);
    text-decoration: underline;
  }
  .ranking svg {
    grid-column: span 2;
    width: 100%;
    height: 5px;
    border-radius: 2px;
    background: var(--sunk);
    fill: var(--refused);
  }
  .profile-cards {
    display: grid;
    grid-template-columns: repeat(auto-fill, minmax(min(22rem, 100%), 1fr));
    gap: 1.25rem;
  }
  .profile-cards code {
    font-size: 0.75rem;
  }
  .profile-cards ul {
    display: grid;
    gap: 0.4rem;
    margin-top: 0.75rem;
    padding-inline-start: 1.1rem;
    font-size: 0.875rem;
    overflow-wrap: anywhere;
  }
  .profile-cards ::marker {
    color: var(--accent);
  }
  .picture {
    padding: 1.25rem;
    overflow-x: auto;
  }
  .picture svg {
    display: block;
    margin-inline: auto;
  }
  .picture path {
    fill: none;
    stroke: var(--edge);
    marker-end: url(#arrow);
    pointer-events: none;
  }
  .picture polygon {
    fill: var(--edge);
    fill: context-stroke;
  }
  .picture path.aside {
    stroke-opacity: 0.7;
    stroke-dasharray: 3 3;
    marker-end: none;
  }
  .picture rect {
    fill: var(--card);
    stroke: var(--edge);
  }
  .picture .first rect {
    fill: var(--wash);
    stroke: var(--accent);
  }
  .picture text {
    fill: var(--ink);
    font-size: 13px;
    font-weight: 600;
  }
  .picture .detail {
    fill: var(--muted);
    font-size: 12px;
    font-weight: 400;
  }
  .picture .lit {
    display: none;
  }
  .picture .lit path {
    stroke: var(--accent);
    stroke-width: 1.75;
    marker-end: url(#arrow);
  }
  .picture a {
    outline: none;
    text-decoration: none;
  }
  .picture a:is(:hover, :focus-visible) .lit {
    display: inline;
  }
  .picture a:is(:hover, :focus-visible) rect {
    stroke: var(--accent);
    stroke-width: 2.5;
  }
  @media (max-width: 58rem) {
    .panels {
      grid-template-columns: minmax(0, 1fr);
    }
  }
`;
