import { gravestFirst } from '../../document/flags.js';
import { type Fragment, html } from '../html.js';
import type { HistoryPoint } from '../view-models/result-history.js';

const MAX_POINTS = 200;

const percent = (share: number) => `${(share * 100).toFixed(2)}%`;
const dayOf = ({ when = '' }: HistoryPoint) => /(\d{1,2} )?(\w{3} )?\d{4}/.exec(when)?.[0];

/**
 * The exact values of one test that nothing voids or modifies, the latest at the right. The reference range is shaded if all of them
 * have the same. Everything is placed in percentages, so the chart fits any width.
 */
export function historyChart(history: readonly HistoryPoint[]): Fragment {
  const points = history
    .filter(
      ({ modifiers, number, time }) =>
        number !== undefined && time && modifiers.every(({ tone }) => tone !== 'bad'),
    )
    .slice(0, MAX_POINTS)
    .reverse();
  const [first, last] = [points[0], points.at(-1)];
  if (!first || !last || first.time![0] === last.time![0]) return undefined;

  const isShared = points.every(
    ({ normal }) => normal[0] === first.normal[0] && normal[1] === first.normal[1],
  );
  const [low, high] = isShared ? first.normal : [];
  const numbers = [...points.map(({ number }) => number!), ...[low, high].flatMap((bound) => bound ?? [])];
  const [least, most] = [Math.min(...numbers), Math.max(...numbers)];
  const heightOf = (number: number) => (most === least ? 0.5 : (most - number) / (most - least));
  const placeOf = ({ time, number }: HistoryPoint) => ({
    x: percent((time![0] - first.time![0]) / (last.time![0] - first.time![0])),
    y: percent(heightOf(number!)),
  });

  const [top, bottom] = [high === undefined ? 0 : heightOf(high), low === undefined ? 1 : heightOf(low)];
  const band =
    (low ?? high) !== undefined &&
    bottom > top &&
    html`<rect width="100%" y="${percent(top)}" height="${percent(bottom - top)}" />`;
  const lines = points.slice(1).map((point, at) => {
    const [from, to] = [placeOf(points[at]!), placeOf(point)];
    return html`<line x1="${from.x}" y1="${from.y}" x2="${to.x}" y2="${to.y}" />`;
  });
  const dots = points.map((point) => {
    const { x, y } = placeOf(point);
    const [flag] = point.flags.toSorted(gravestFirst);
    const radius = flag?.severity === 'critical' ? 6 : 4;
    return html`<circle class="${flag?.severity}" cx="${x}" cy="${y}" r="${radius}">
      <title>${[point.value, point.unit, flag?.text, point.when].filter(Boolean).join(' ')}</title>
    </circle>`;
  });
  const scale = [...new Set([most, least])].map(
    (number) => html`<text class="scale" x="-10" y="${percent(heightOf(number))}">${number}</text>`,
  );
  const description = `${last.test}: from ${first.value} on ${dayOf(first)} to ${last.value} on ${dayOf(last)}`;
  return html`<div class="history-chart">
    <svg role="img" aria-label="${description}">
      ${band}${lines}${dots}${scale}
      <text y="100%" dy="22">${dayOf(first)}</text>
      <text class="last" x="100%" y="100%" dy="22">${dayOf(last)}</text>
    </svg>
  </div>`;
}
