import { ruleById } from '../../document/all-rules.js';
import type { Issue, Severity } from '../../fhir/issues/rule.js';
import { formatCount } from '../format.js';
import { attr, type Fragment, html, type Html } from '../html.js';
import type { Excerpt, LineAndColumn } from '../view-models/source.js';
import { badge, type Tone } from './badges.js';

const SEVERITIES: Record<Severity, { tone: Tone; label: string }> = {
  error: { tone: 'bad', label: 'Error' },
  warning: { tone: 'warn', label: 'Warning' },
  information: { tone: 'note', label: 'Note' },
};
const ORDER = Object.keys(SEVERITIES) as Severity[];

export const sortBySeverity = (issues: readonly Issue[]) =>
  issues.toSorted((a, b) => ORDER.indexOf(a.severity) - ORDER.indexOf(b.severity));

/** `2 errors, 1 note`. */
export function summariseIssues(issues: readonly Issue[]): string {
  return ORDER.flatMap((severity) => {
    const count = issues.filter((issue) => issue.severity === severity).length;
    return count > 0 ? formatCount(count, SEVERITIES[severity].label.toLowerCase()) : [];
  }).join(', ');
}

export const ruleCode = (id: string): Html =>
  html`<code class="rule" ${attr('title', ruleById(id)?.summary)}>${id}</code>`;

function excerptLines(rows: Excerpt): Html {
  const lines = rows.map(({ number, text, mark }) => {
    const code = mark
      ? [text.slice(0, mark[0]), html`<mark>${text.slice(...mark)}</mark>`, text.slice(mark[1])]
      : text;
    return html`<div ${attr('class', mark && 'here')}><span>${number}</span><code>${code}</code></div>`;
  });
  return html`<div class="lines">${lines}</div>`;
}

interface IssueListOptions {
  /** One for each issue, in the same order. */
  excerpts?: readonly (Excerpt | undefined)[];
  linkTo?: (place: LineAndColumn) => string;
}

export function issueList(issues: readonly Issue[], { excerpts, linkTo }: IssueListOptions = {}): Fragment {
  const items = issues.map(({ severity, rule, message, path, line, column }, at) => {
    const { tone, label } = SEVERITIES[severity];
    const place = `Line ${line}${column === undefined ? '' : `, column ${column}`}`;
    const excerpt = excerpts?.[at];
    return html`<li class="${tone}">
      <div>
        <p class="labels">
          ${badge(tone, label)} ${ruleCode(rule)}
          ${line !== undefined && (linkTo ? html`<a href="${linkTo({ line, column })}">${place}</a>` : html`<span>${place}</span>`)}
        </p>
        <p>${message}</p>
        <p class="path"><code>${path}</code></p>
      </div>
      ${excerpt && excerptLines(excerpt)}
    </li>`;
  });
  return (
    issues.length > 0 &&
    html`<ol class="card issues">
      ${items}
    </ol>`
  );
}
