import type { IssueGroup } from '../../fhir/issues/groups.js';
import type { Issue } from '../../fhir/issues/rule.js';
import { type Colours, printable } from './output.js';

const COLOUR_OF = { error: 'red', warning: 'yellow', information: 'blue' } as const;

const MOST_PLACES = 5;
const LONGEST_VALUE = 32;

/** Decodes a file's text. It is called only if a line is to be shown. */
export type ExcerptSource = () => string | undefined;

/** Where the other issues of a group are, each with the value that it quotes if that is another. */
function othersOf({ issues: [first, ...others], count }: IssueGroup): string {
  const quoted = ({ message }: Issue) => /"(?:[^"\\]|\\.)*"/.exec(message)?.[0];
  const places = others.slice(0, MOST_PLACES).map((issue) => {
    const value = quoted(issue) === quoted(first) ? undefined : quoted(issue);
    const place = issue.line === undefined ? issue.path : `${issue.line}:${issue.column}`;
    return value !== undefined && value.length <= LONGEST_VALUE ? `${place} ${value}` : place;
  });
  return `${count - 1} more with the same cause, at ${places.join(', ')}${count - 1 > places.length ? ' and on' : ''}`;
}

/** The first issue of each cause as a compiler prints it, in the order of the file. */
export function formatIssues(
  file: string,
  groups: readonly IssueGroup[],
  source: ExcerptSource,
  colours: Colours,
): string {
  const text = groups.some(({ issues }) => issues[0].line !== undefined) ? source() : undefined;
  const excerptAt = text === undefined ? undefined : createExcerpts(text);
  const { bold, dim } = colours;

  return groups
    .toSorted(
      ({ issues: [a] }, { issues: [b] }) =>
        (a.line ?? 0) - (b.line ?? 0) || (a.column ?? 0) - (b.column ?? 0),
    )
    .map((group) => {
      const { severity, treatment, rule, message, path, line, column = 1 } = group.issues[0];
      const paint = colours[COLOUR_OF[severity]];
      const place = printable(file) + (line === undefined ? '' : `:${line}:${column}`);
      const lines = [
        `${bold(place)} ${paint(treatment ?? severity)} ${dim(`[${printable(rule)}]`)} ${printable(path)}`.trimEnd(),
        `  ${printable(message)}`,
      ];
      const excerpt =
        line === undefined || severity === 'information' ? undefined : excerptAt?.(line, column);
      if (excerpt) {
        const gutter = ' '.repeat(String(line).length);
        lines.push(`  ${dim(`${line} |`)} ${excerpt.text}`);
        lines.push(`  ${dim(`${gutter} |`)} ${' '.repeat(excerpt.before)}${paint('^')}`);
      }
      if (group.count > 1) lines.push(`  ${printable(othersOf(group))}`);
      return `${lines.join('\n')}\n`;
    })
    .join('');
}

/** A source line as it is shown, and the number of terminal columns before the caret. */
interface SourceLine {
  readonly text: string;
  readonly before: number;
}

const WIDTH = 100;
const BEFORE_CARET = 40;
const WIDE =
  /[\p{Script=Han}\p{Script=Hiragana}\p{Script=Katakana}\p{Script=Hangul}\p{Emoji_Presentation}]/gu;

/** Finds lines by their number, searching the text only as far as is asked. */
export function createExcerpts(text: string): (line: number, column: number) => SourceLine | undefined {
  const starts = [0];
  const lineEnd = /\r\n?|\n|$/g;

  return (line, column) => {
    while (starts.length <= line && starts.at(-1)! <= text.length) {
      const ended = lineEnd.exec(text)![0] === '';
      starts.push(ended ? text.length + 1 : lineEnd.lastIndex);
    }
    const [start, end] = [starts[line - 1], starts[line]];
    if (start === undefined || end === undefined) return undefined;
    const place = start + column - 1;
    if (!(start <= place && place < end)) return undefined;

    const from = end - start > WIDTH ? Math.max(start, place - BEFORE_CARET) : start;
    const to = Math.min(end, from + WIDTH);
    const head = (from > start ? '…' : '') + printableLine(text.slice(from, place).trimStart());
    const tail =
      printableLine(text.slice(place, to).trimEnd()) +
      (/[^\r\n]/.test(text.slice(to, Math.min(end, to + 2))) ? '…' : '');
    return { text: head + tail, before: [...head.replace(/\p{M}/gu, '').replace(WIDE, '  ')].length };
  };
}

function printableLine(text: string): string {
  return printable(text.toWellFormed().replace(/[\t\r]/g, ' '));
}
