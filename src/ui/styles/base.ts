import { css } from './css.js';

/** Colours, type and the frame of every page. */
export const base = css`
  :root,
  .paper {
    color-scheme: light;
    --page: #f6f7f6;
    --card: #fff;
    --sunk: #f0f2f1;
    --line: #e1e5e3;
    --edge: #c2c9c6;
    --ink: #1a2322;
    --muted: #586563;
    --accent: #0b6b66;
    --on-accent: #fff;
    --wash: #e4f1ef;
    --good: #17663a;
    --good-wash: #e4f4e9;
    --warn: #7d4e00;
    --warn-wash: #fdf0d3;
    --bad: #ad2118;
    --bad-wash: #fce9e6;
    --note: #22569b;
    --note-wash: #e7effa;
    --accepted: #2a948c;
    --refused: #e0703f;
  }
  @media screen and (prefers-color-scheme: dark) {
    :root {
      color-scheme: dark;
      --page: #111615;
      --card: #19201f;
      --sunk: #212928;
      --line: #2b3533;
      --edge: #495654;
      --ink: #e5ebe9;
      --muted: #9daba8;
      --accent: #6fd0c6;
      --on-accent: #08211f;
      --wash: #18332f;
      --good: #86d9a3;
      --good-wash: #17301f;
      --warn: #f0c56c;
      --warn-wash: #362b10;
      --bad: #ffa399;
      --bad-wash: #3d1d1a;
      --note: #9cc2f5;
      --note-wash: #1a2a41;
      --accepted: #3aa79e;
      --refused: #e8875b;
    }
  }
  .good {
    --tone: var(--good);
    --tone-wash: var(--good-wash);
  }
  .warn {
    --tone: var(--warn);
    --tone-wash: var(--warn-wash);
  }
  .bad {
    --tone: var(--bad);
    --tone-wash: var(--bad-wash);
  }
  .note {
    --tone: var(--note);
    --tone-wash: var(--note-wash);
  }
  .plain {
    --tone: var(--ink);
    --tone-wash: var(--line);
  }
  .quiet {
    --tone: var(--muted);
    --tone-wash: transparent;
  }
  * {
    box-sizing: border-box;
  }
  html {
    scroll-padding-top: 1.25rem;
    -webkit-text-size-adjust: 100%;
  }
  body {
    --gutter: max(clamp(1rem, 3vw, 2rem), (100vw - 84rem) / 2);
    margin: 0;
    background: var(--page);
    color: var(--ink);
    font:
      0.9375rem/1.5 system-ui,
      -apple-system,
      'Segoe UI',
      Roboto,
      'Noto Sans',
      'Open Sans',
      sans-serif;
    overflow-wrap: break-word;
  }
  h1,
  h2,
  h3,
  p,
  dl,
  dd,
  ol,
  ul,
  pre {
    margin: 0;
  }
  h1 {
    font-size: 1.625rem;
    font-weight: 650;
    line-height: 1.25;
    letter-spacing: -0.015em;
  }
  h2,
  h3 {
    font-size: 1rem;
    font-weight: 650;
  }
  b,
  strong {
    font-weight: 620;
  }
  a {
    color: var(--accent);
    text-underline-offset: 0.18em;
  }
  code,
  pre,
  textarea {
    font:
      0.8125rem/1.55 ui-monospace,
      'SF Mono',
      Menlo,
      Consolas,
      'DejaVu Sans Mono',
      monospace;
    overflow-wrap: anywhere;
  }
  small {
    color: var(--muted);
    font-size: 0.8125rem;
    font-weight: 400;
  }
  :focus-visible {
    outline: 2px solid var(--accent);
    outline-offset: 2px;
  }
  [tabindex='-1']:focus {
    outline: none;
  }
  .muted {
    color: var(--muted);
  }
  .unbroken {
    white-space: nowrap;
  }
  .unseen,
  .skip:not(:focus) {
    position: absolute;
    width: 1px;
    height: 1px;
    overflow: hidden;
    clip-path: inset(50%);
  }
  .skip:focus {
    position: absolute;
    z-index: 3;
    inset: 0.5rem auto auto 0.5rem;
    padding: 0.5rem 1rem;
    border-radius: 8px;
    background: var(--card);
  }
  .masthead {
    display: flex;
    flex-wrap: wrap;
    align-items: center;
    gap: 0 2rem;
    padding-inline: var(--gutter);
    border-bottom: 1px solid var(--line);
    background: var(--card);
  }
  .brand {
    display: flex;
    align-items: center;
    gap: 0.6rem;
    min-height: 3.5rem;
    color: inherit;
    font-weight: 650;
    text-decoration: none;
  }
  .brand svg {
    width: 1.625rem;
    fill: #0b6b66;
  }
  .brand path {
    fill: none;
    stroke: #fff;
    stroke-width: 2.2;
    stroke-linecap: round;
    stroke-linejoin: round;
  }
  .masthead nav {
    display: flex;
    gap: 0.25rem;
  }
  .masthead nav a {
    padding: 0.35rem 0.75rem;
    border-radius: 8px;
    color: var(--muted);
    font-weight: 500;
    text-decoration: none;
    white-space: nowrap;
  }
  .masthead nav a:hover {
    background: var(--sunk);
    color: var(--ink);
  }
  .masthead nav a[aria-current] {
    background: var(--wash);
    color: var(--accent);
    font-weight: 600;
  }
  .account {
    display: flex;
    align-items: center;
    gap: 0.75rem;
    margin-inline-start: auto;
    color: var(--muted);
  }
  main {
    padding: 0 var(--gutter) 4rem;
  }
  main > .damage {
    margin-block: 1.5rem 0;
  }
  .heading {
    display: flex;
    flex-wrap: wrap;
    align-items: end;
    justify-content: space-between;
    gap: 1rem 2rem;
    margin-block: 2rem 1.5rem;
  }
  .heading > * {
    min-width: 0;
  }
  .heading p {
    margin-top: 0.25rem;
    color: var(--muted);
  }
  .subheading {
    margin-block: 2.5rem 1rem;
  }
  .subheading h2,
  h2.subheading {
    font-size: 1.1875rem;
  }
  h2.subheading a {
    margin-inline-start: 0.75rem;
    font-size: 0.875rem;
    font-weight: 400;
  }
  .lead {
    margin-bottom: 1rem;
    color: var(--muted);
  }
  .lead b {
    color: var(--ink);
  }
  .lead small {
    display: block;
  }
  .card {
    border: 1px solid var(--line);
    border-radius: 12px;
    background: var(--card);
    box-shadow: 0 1px 2px #0000000a;
  }
  .padded {
    padding: 1.25rem 1.5rem;
  }
  .labels {
    display: flex;
    flex-wrap: wrap;
    align-items: center;
    gap: 0.3rem 0.5rem;
  }
  .dotted > :not(:last-child)::after {
    content: '·' / '';
    margin-inline: 0.5em 0.25em;
    color: var(--muted);
    font-weight: 400;
  }
  @media (max-width: 44rem) {
    h1 {
      font-size: 1.375rem;
    }
    .masthead nav {
      order: 1;
      width: 100%;
      justify-content: space-between;
      gap: 0;
      padding-bottom: 0.5rem;
      font-size: 0.875rem;
    }
    .masthead nav a {
      padding: 0.5rem min(0.6rem, 1.6vw);
    }
    .heading {
      margin-block: 1.25rem 1rem;
    }
    .padded {
      padding: 1rem;
    }
  }
`;
