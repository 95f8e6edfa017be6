import { attribute, html, type Html } from '../html.js';
import type { Box, Picture } from '../view-models/graph.js';
import { counted, shortened } from './words.js';

const WIDTH = 204;
const HEIGHT = 46;
const ACROSS = WIDTH + 76;
const DOWN = HEIGHT + 12;
const MARGIN = 4;

const leftOf = ({ column }: Box) => MARGIN + column * ACROSS;
const topOf = ({ row }: Box) => MARGIN + row * DOWN;

function curve(from: Box, to: Box): string {
  const [y1, y2] = [topOf(from) + HEIGHT / 2, topOf(to) + HEIGHT / 2];
  const x1 = leftOf(from) + (to.column >= from.column ? WIDTH : 0);
  const x2 = leftOf(to) + (to.column > from.column ? 0 : WIDTH);
  const bend = to.column === from.column ? 44 : (x2 - x1) / 2;
  return `M${x1} ${y1}C${x1 + bend} ${y1} ${to.column === from.column ? x2 + bend : x2 - bend} ${y2} ${x2} ${y2}`;
}

/** Each box holds the lines that leave it, so that pointing at it or focusing it lights them with no script. */
export function referencePicture({ boxes }: Picture, linkTo: (box: Box) => string): Html {
  const width = Math.max(...boxes.map(leftOf)) + WIDTH + 44;
  const height = Math.max(...boxes.map(topOf)) + HEIGHT + MARGIN;
  const line = (from: Box, to: number) =>
    html`<path
      d="${curve(from, boxes[to]!)}"
      ${attribute('class', boxes[to]!.column !== from.column + 1 && 'aside')}
    />`;

  const drawn = boxes.map((box, at) => {
    const [x, y] = [leftOf(box), topOf(box)];
    const detail =
      box.count > 1 ? counted(box.count, 'entry', 'entries') : (box.label ?? `Entry ${box.entry}`);
    return html`<a href="${linkTo(box)}" ${attribute('class', at === 0 && 'first')}>
      <title>${box.type}: ${detail}</title>
      <g class="lit">${box.targets.map((to) => line(box, to))}</g>
      ${box.count > 1 && html`<rect x="${x + 4}" y="${y + 4}" width="${WIDTH}" height="${HEIGHT}" rx="8" />`}
      <rect x="${x}" y="${y}" width="${WIDTH}" height="${HEIGHT}" rx="8" />
      <text x="${x + 12}" y="${y + 19}">${shortened(box.type, 24)}</text>
      <text class="detail" x="${x + 12}" y="${y + 36}">${shortened(detail, 25)}</text>
    </a>`;
  });
  return html`<div class="picture">
    <svg width="${width}" height="${height}" role="group" aria-label="The entries and their references">
      <defs>
        <marker
          id="arrow"
          viewBox="0 0 8 8"
          refX="8"
          refY="4"
          markerWidth="8"
          markerHeight="8"
          markerUnits="userSpaceOnUse"
          orient="auto"
        >
          <polygon points="0,0 8,4 0,8" />
        </marker>
      </defs>
      <g>${boxes.map((box) => box.targets.map((to) => line(box, to)))}</g>
      ${drawn}
    </svg>
  </div>`;
}
