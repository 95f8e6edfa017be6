import type { Content } from '../../document/verdict.js';
import type { Issue } from '../../fhir/issues/rule.js';
import { shortened } from '../components/words.js';
import { linesOf } from './lines.js';

/** The lines around a place. `mark` is on the line itself: where the marked text starts and ends. */
export type Excerpt = { number: number; text: string; mark?: [number, number] }[];

export type Place = Pick<Issue, 'line' | 'column'>;

const AROUND = 2;
const WIDTH = 140;
const LEAD = 50;
/** A JSON name with its value, a tag, or else one word. */
const TOKEN = /^(?:"(?:[^"\\]|\\.)*"?(?:\s*:\s*(?:"(?:[^"\\]|\\.)*"?|[\w.+-]+))?|<[^>]*>?|[\w.+-]+|[^])/;

function marked(line: string, column: number): Pick<Excerpt[number], 'text' | 'mark'> {
  const place = Math.max(Math.min(column - 1, line.length - 1), 0);
  const from = line.length > WIDTH ? Math.max(place - LEAD, 0) : 0;
  const head = (from > 0 ? '…' : '') + line.slice(from, place);
  const tail = shortened(line.slice(place, from + WIDTH + 1), from + WIDTH - place);
  return { text: head + tail, mark: [head.length, head.length + (TOKEN.exec(tail)?.[0].length ?? 0)] };
}

export function excerptsOf(
  { text }: Pick<Content, 'text'>,
  places: readonly Place[],
): (Excerpt | undefined)[] {
  const around = (line: number) => Array.from({ length: 2 * AROUND + 1 }, (_, at) => line - AROUND + at);
  const wanted = new Set(places.flatMap(({ line }) => (line ? around(line) : [])));
  const lines = new Map<number, string>();
  for (const [number, line] of linesOf(text)) if (wanted.has(number)) lines.set(number, line);

  return places.map(({ line, column = 1 }) => {
    if (line === undefined || !lines.has(line)) return undefined;
    const numbers = around(line).filter((number) => lines.has(number));
    const indents = numbers.map((number) => lines.get(number)!.slice(0, WIDTH).search(/\S/));
    const indent = Math.min(column - 1, ...indents.filter((each) => each >= 0));
    return numbers.map((number) => {
      const rest = lines.get(number)!.slice(indent);
      return {
        number,
        ...(number === line ? marked(rest, column - indent) : { text: shortened(rest, WIDTH / 2) }),
      };
    });
  });
}
