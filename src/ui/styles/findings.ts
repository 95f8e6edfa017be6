import { css } from './css.js';

/** Issues, source lines and "Try a document". */
export const findings = css`
  .issues {
    padding: 0;
    list-style: none;
  }
  .issues li {
    display: grid;
    grid-template-columns: repeat(auto-fit, minmax(min(26rem, 100%), 1fr));
    align-items: start;
    gap: 0.75rem 1.5rem;
    padding: 1rem 1.25rem;
    overflow-wrap: anywhere;
  }
  .issues li + li {
    border-top: 1px solid var(--line);
  }
  .issues p + p {
    margin-top: 0.35rem;
  }
  .issues .labels > :nth-child(3) {
    font-size: 0.8125rem;
  }
  .issues .labels > span:nth-child(3),
  .path {
    color: var(--muted);
  }
  .path code,
  .rule {
    font-size: 0.75rem;
  }
  .rule {
    padding: 0.1rem 0.4rem;
    border-radius: 6px;
    background: var(--sunk);
  }
  .lines {
    padding-block: 0.5rem;
    tab-size: 2;
  }
  .issues .lines {
    border: 1px solid var(--line);
    border-radius: 8px;
    background: var(--page);
  }
  .lines > div {
    display: grid;
    grid-template-columns: 3.75rem minmax(0, 1fr);
    align-items: baseline;
    padding-inline-end: 0.75rem;
  }
  .lines span {
    padding-inline-end: 0.875rem;
    color: var(--muted);
    font-size: 0.75rem;
    font-variant-numeric: tabular-nums;
    text-align: end;
    white-space: nowrap;
    user-select: none;
  }
  .lines code {
    white-space: pre-wrap;
    unicode-bidi: isolate;
  }
  .lines .here {
    background: var(--tone-wash);
    box-shadow: inset 3px 0 var(--tone);
  }
  .lines mark {
    background: none;
    color: var(--tone);
    font-weight: 700;
    text-decoration: underline wavy 1px;
    text-underline-offset: 0.25em;
  }
  .source > :target {
    background: var(--warn-wash);
    box-shadow: inset 3px 0 var(--warn);
    scroll-margin-top: 30vh;
  }
  .source b {
    color: var(--note);
    font-weight: 400;
  }
  .source i {
    color: var(--good);
    font-style: normal;
  }
  .trial {
    margin-bottom: 1.5rem;
    padding: 1.25rem;
  }
  .inputs {
    display: grid;
    grid-template-columns: minmax(0, 1fr) minmax(0, 2fr);
    gap: 1rem;
  }
  .drop {
    position: relative;
    display: grid;
    place-content: center;
    padding: 1.25rem;
    border: 1.5px dashed var(--edge);
    border-radius: 8px;
    background: var(--page);
    text-align: center;
    overflow-wrap: anywhere;
  }
  .drop span {
    color: var(--muted);
    font-size: 0.875rem;
  }
  .drop input {
    position: absolute;
    inset: 0;
    width: 100%;
    opacity: 0;
    cursor: pointer;
  }
  .drop:hover,
  .dragging .drop {
    border-color: var(--accent);
    background: var(--wash);
  }
  .drop:has(:focus-visible) {
    outline: 2px solid var(--accent);
    outline-offset: 2px;
  }
  textarea {
    height: 11rem;
    padding: 0.75rem;
    resize: vertical;
  }
  .controls {
    display: flex;
    flex-wrap: wrap;
    align-items: center;
    gap: 0.5rem 0.75rem;
    margin-top: 1rem;
  }
  .controls label {
    font-weight: 550;
  }
  .controls select {
    flex: 0 1 24rem;
    width: 10rem;
  }
  .controls .button {
    min-width: 6rem;
    margin-inline-start: auto;
  }
  #verdict[aria-busy]::before {
    content: 'Working…';
    color: var(--muted);
  }
  .verdict {
    display: flex;
    flex-wrap: wrap;
    align-items: center;
    justify-content: space-between;
    gap: 0.75rem 2rem;
    margin-bottom: 1rem;
    padding: 1rem 1.25rem;
    border-radius: 12px;
    background: var(--tone-wash);
  }
  .verdict > div {
    min-width: 0;
  }
  .verdict h2 {
    color: var(--tone);
    font-size: 1.125rem;
  }
  .verdict .chip {
    background: var(--card);
  }
  @media (max-width: 44rem) {
    .inputs {
      grid-template-columns: minmax(0, 1fr);
    }
    .lines > div {
      grid-template-columns: 2.75rem minmax(0, 1fr);
    }
    .lines code {
      font-size: 0.75rem;
    }
  }
`;
