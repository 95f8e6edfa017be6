import type { Issue } from '../../fhir/issues/rule.js';
import type { Colours } from './colours.js';
import { createExcerpts } from './excerpt.js';
import { printable } from './printable.js';

const COLOUR_OF = { error: 'red', warning: 'yellow', information: 'blue' } as const;

/**
 * Issues as a compiler prints them, in the order of the file. `source` gives the file's text, and is called
 * only if a line is to be shown.
 */
export function formatIssues(
  file: string,
  issues: readonly Issue[],
  source: () => string | undefined,
  colours: Colours,
): string {
  const text = issues.some(({ line }) => line !== undefined) ? source() : undefined;
  const excerptAt = text === undefined ? undefined : createExcerpts(text);
  const { bold, dim } = colours;

  return issues
    .toSorted((a, b) => (a.line ?? 0) - (b.line ?? 0) || (a.column ?? 0) - (b.column ?? 0))
    .map(({ severity, rule, message, path, line, column = 1 }) => {
      const paint = colours[COLOUR_OF[severity]];
      const place = printable(file) + (line === undefined ? '' : `:${line}:${column}`);
      const lines = [
        `${bold(place)} ${paint(severity)} ${dim(`[${printable(rule)}]`)} ${printable(path)}`.trimEnd(),
        `  ${printable(message)}`,
      ];
      const excerpt =
        line === undefined || severity === 'information' ? undefined : excerptAt?.(line, column);
      if (excerpt) {
        const gutter = ' '.repeat(String(line).length);
        lines.push(`  ${dim(`${line} |`)} ${excerpt.text}`);
        lines.push(`  ${dim(`${gutter} |`)} ${' '.repeat(excerpt.before)}${paint('^')}`);
      }
      return `${lines.join('\n')}\n`;
    })
    .join('');
}
