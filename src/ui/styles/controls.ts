import { css } from './css.js';

/** Buttons, fields, badges and notices. */
export const controls = css`
  .button,
  input,
  select,
  textarea {
    border: 1px solid var(--edge);
    border-radius: 8px;
    background: var(--card);
    color: var(--ink);
  }
  .button,
  input,
  select {
    min-height: 2.375rem;
    padding: 0.375rem 0.875rem;
    font: inherit;
  }
  ::placeholder {
    color: var(--muted);
  }
  .button {
    display: inline-flex;
    align-items: center;
    justify-content: center;
    font-size: 0.875rem;
    font-weight: 550;
    text-decoration: none;
    white-space: nowrap;
    cursor: pointer;
  }
  .button:hover {
    background: var(--sunk);
  }
  .button.primary {
    border-color: transparent;
    background: var(--accent);
    color: var(--on-accent);
  }
  .button.primary:hover {
    filter: brightness(1.1);
  }
  .button.small {
    min-height: 2rem;
    padding-block: 0;
  }
  .joined {
    display: flex;
    align-items: center;
  }
  .joined span {
    margin-inline-end: 0.625rem;
    color: var(--muted);
    font-size: 0.875rem;
  }
  .joined a:not(:first-of-type) {
    margin-left: -1px;
    border-top-left-radius: 0;
    border-bottom-left-radius: 0;
  }
  .joined a:not(:last-of-type) {
    border-top-right-radius: 0;
    border-bottom-right-radius: 0;
  }
  .joined a:focus-visible {
    z-index: 1;
  }
  .search {
    display: flex;
    flex: 0 1 28rem;
    gap: 0.5rem;
  }
  .search input {
    flex: 1;
    min-width: 0;
  }
  .badge,
  .chip {
    display: inline-block;
    max-width: 100%;
    padding: 0.1rem 0.5rem;
    font-size: 0.75rem;
    line-height: 1.5;
  }
  .badge {
    border-radius: 0.75rem;
    background: var(--tone-wash);
    color: var(--tone);
    font-weight: 600;
  }
  .badge.quiet {
    font-weight: 400;
  }
  .chip {
    margin-block: 0.1rem;
    border-radius: 6px;
    background: var(--sunk);
    color: var(--ink);
    text-decoration: none;
  }
  a.chip {
    padding-block: 0.2rem;
  }
  a.chip:hover {
    background: var(--wash);
  }
  .notice {
    margin-bottom: 1rem;
    padding: 0.625rem 1rem;
    border-radius: 8px;
    background: var(--tone-wash);
    color: var(--tone);
  }
  .count {
    color: var(--muted);
    font-size: 0.8125rem;
    font-weight: 400;
    font-variant-numeric: tabular-nums;
  }
  .tabs {
    display: flex;
    gap: 0 1.75rem;
    flex-wrap: wrap;
    margin-bottom: 1.5rem;
    border-bottom: 1px solid var(--line);
  }
  .tabs a {
    margin-bottom: -1px;
    padding-block: 0.6rem;
    border-bottom: 2px solid transparent;
    color: var(--muted);
    font-weight: 500;
    text-decoration: none;
  }
  .tabs a:hover {
    color: var(--ink);
  }
  .tabs a[aria-current] {
    border-color: var(--accent);
    color: var(--ink);
    font-weight: 600;
  }
  .segments {
    display: flex;
    flex-wrap: wrap;
    padding: 3px;
    border: 1px solid var(--line);
    border-radius: 10px;
    background: var(--card);
  }
  .segments a {
    padding: 0.3rem 0.7rem;
    border-radius: 7px;
    color: var(--muted);
    font-size: 0.875rem;
    text-decoration: none;
  }
  .segments a[aria-current] {
    background: var(--wash);
    color: var(--accent);
    font-weight: 600;
  }
  .pager {
    display: flex;
    align-items: center;
    justify-content: space-between;
    margin-top: 1rem;
    color: var(--muted);
  }
  .nothing {
    display: grid;
    grid-template-columns: minmax(0, 46rem);
    justify-content: center;
    gap: 0.875rem;
    padding: 3.5rem 1.25rem;
    color: var(--muted);
    text-align: center;
  }
  main > .nothing:first-child {
    margin-top: 3rem;
  }
  .nothing h1,
  .nothing h2 {
    color: var(--ink);
    font-size: 1.25rem;
  }
  .command {
    margin-bottom: 0.75rem;
    padding: 0.75rem 1rem;
    border-radius: 8px;
    background: var(--sunk);
    color: var(--ink);
    text-align: start;
    white-space: pre-wrap;
    user-select: all;
  }
  .sign-in {
    display: grid;
    gap: 0.5rem;
    max-width: 25rem;
    margin: min(12vh, 6rem) auto 0;
    padding: 2rem;
  }
  .sign-in label {
    margin-top: 0.75rem;
    font-weight: 550;
  }
  .sign-in input {
    min-width: 0;
  }
  .sign-in .notice,
  .sign-in .button {
    margin: 0.75rem 0 0;
  }
  .facts {
    display: grid;
    gap: 0.75rem;
    font-size: 0.875rem;
    overflow-wrap: anywhere;
  }
  .facts dt {
    color: var(--muted);
    font-size: 0.8125rem;
  }
  .facts small {
    display: block;
  }
  .facts small + small {
    margin-top: 0.3rem;
  }
  .across {
    margin-bottom: 1rem;
    padding: 1rem 1.25rem;
  }
  .across .facts {
    display: flex;
    flex-wrap: wrap;
    gap: 0.75rem 3rem;
  }
  @media (max-width: 44rem) {
    .search {
      flex-grow: 1;
    }
    input,
    select,
    textarea {
      font-size: 1rem;
    }
    .tabs {
      justify-content: space-between;
      gap: 0 0.4rem;
      font-size: 0.875rem;
    }
  }
`;
