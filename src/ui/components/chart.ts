import { formatNumber } from '../format.js';
import { html, type Html } from '../html.js';
import { tableContent } from './blocks.js';

export interface Bar {
  label: string;
  accepted: number;
  refused: number;
}

const MAX_GRID_LINES = 5;
const MAX_LABELS = 4;

/** Rounds up to the next of 1, 2, 5, 10, 20… */
function roundStep(least: number): number {
  const power = 10 ** Math.floor(Math.log10(Math.max(least, 1)));
  return [1, 2, 5, 10].find((factor) => factor * power >= least)! * power;
}

const percent = (share: number) => `${(share * 100).toFixed(2)}%`;

/** Stacked bars. Everything is placed in percentages, so the chart fits any width and its text keeps its size. */
export function barChart(bars: readonly Bar[], description: string): Html {
  const highest = Math.max(1, ...bars.map(({ accepted, refused }) => accepted + refused));
  const step = roundStep(highest / MAX_GRID_LINES);
  const lines = Math.ceil(highest / step);
  const top = step * lines;
  const slot = 1 / bars.length;
  const every = Math.ceil(bars.length / MAX_LABELS);

  const grid = Array.from({ length: lines + 1 }, (_, line) => {
    const y = percent(1 - line / lines);
    return html`<line x2="100%" y1="${y}" y2="${y}" /><text class="scale" x="-8" y="${y}"
        >${formatNumber(line * step)}</text
      >`;
  });
  const columns = bars.map(({ label, accepted, refused }, at) => {
    const part = (kind: string, count: number, below: number) =>
      count > 0 &&
      html`<rect
        class="${kind}"
        x="${percent((at + 0.16) * slot)}"
        width="${percent(0.68 * slot)}"
        y="${percent(1 - (below + count) / top)}"
        height="${percent(count / top)}"
        rx="2"
      />`;
    return html`<g>
      <title>${label}: ${formatNumber(accepted)} accepted, ${formatNumber(refused)} refused</title>
      ${part('accepted', accepted, 0)} ${part('refused', refused, accepted)}
      ${(bars.length - 1 - at) % every === 0 && html`<text x="${percent((at + 0.5) * slot)}" y="100%" dy="20">${label}</text>`}
    </g>`;
  });
  const rows = bars.map(
    ({ label, accepted, refused }) =>
      html`<tr>
        <th scope="row">${label}</th>
        <td>${formatNumber(accepted)}</td>
        <td>${formatNumber(refused)}</td>
      </tr>`,
  );
  return html`<div class="chart"><svg role="img" aria-label="${description}">${grid}${columns}</svg></div>
    <details>
      <summary>The same as a table</summary>
      <table class="data">
        ${tableContent(['When', 'Accepted', 'Refused'], rows.toReversed())}
      </table>
    </details>`;
}
