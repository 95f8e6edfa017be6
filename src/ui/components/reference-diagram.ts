import { formatCount, truncate } from '../format.js';
import { attr, html, type Html } from '../html.js';
import { withModifiers } from '../view-models/display.js';
import type { Diagram, DiagramBox } from '../view-models/entry-graph.js';

const WIDTH = 204;
const HEIGHT = 60;
const COLUMN_STEP = WIDTH + 76;
const ROW_STEP = HEIGHT + 12;
const MARGIN = 4;

const leftOf = ({ column }: DiagramBox) => MARGIN + column * COLUMN_STEP;
const topOf = ({ row }: DiagramBox) => MARGIN + row * ROW_STEP;

function curve(from: DiagramBox, to: DiagramBox): string {
  const [y1, y2] = [topOf(from) + HEIGHT / 2, topOf(to) + HEIGHT / 2];
  const x1 = leftOf(from) + (to.column >= from.column ? WIDTH : 0);
  const x2 = leftOf(to) + (to.column > from.column ? 0 : WIDTH);
  const bend = to.column === from.column ? 44 : (x2 - x1) / 2;
  return `M${x1} ${y1}C${x1 + bend} ${y1} ${to.column === from.column ? x2 + bend : x2 - bend} ${y2} ${x2} ${y2}`;
}

/** Each box contains a copy of its outgoing lines, so that CSS alone can highlight them on hover or focus. */
export function referenceDiagram({ boxes }: Diagram, linkTo: (box: DiagramBox) => string): Html {
  const width = Math.max(...boxes.map(leftOf)) + WIDTH + 44;
  const height = Math.max(...boxes.map(topOf)) + HEIGHT + MARGIN;
  const line = (from: DiagramBox, to: number) =>
    html`<path
      d="${curve(from, boxes[to]!)}"
      ${attr('class', boxes[to]!.column !== from.column + 1 && 'aside')}
    />`;

  const drawn = boxes.map((box, at) => {
    const [x, y] = [leftOf(box), topOf(box)];
    const detail =
      box.count > 1 ? formatCount(box.count, 'entry', 'entries') : (box.label ?? `Entry ${box.entry}`);
    const modifiers = box.count > 1 ? [] : box.modifiers;
    const said = modifiers.map(({ text }) => text).join('; ');
    return html`<a href="${linkTo(box)}" ${attr('class', at === 0 && 'first')}>
      <title>${box.type}: ${withModifiers(detail, modifiers)}</title>
      <g class="lit">${box.targets.map((to) => line(box, to))}</g>
      ${box.count > 1 && html`<rect x="${x + 4}" y="${y + 4}" width="${WIDTH}" height="${HEIGHT}" rx="8" />`}
      <rect x="${x}" y="${y}" width="${WIDTH}" height="${HEIGHT}" rx="8" />
      <text x="${x + 12}" y="${y + 19}">${truncate(box.type, 24)}</text>
      <text class="detail" x="${x + 12}" y="${y + 36}">${truncate(detail, 25)}</text>
      <text class="detail modifiers ${modifiers[0]?.tone}" x="${x + 12}" y="${y + 52}"
        >${truncate(said, 28)}</text
      >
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
