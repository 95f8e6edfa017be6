import { ruleById } from '../../document/all-rules.js';
import type { Explanation } from '../../document/verdict.js';
import { countUnlisted, type IssueSummary, SEVERITIES } from '../../fhir/issues/groups.js';
import type { Issue, Severity } from '../../fhir/issues/rule.js';
import { formatCount, formatNumber } from '../format.js';
import { attr, type Fragment, html, type Html } from '../html.js';
import type { Excerpt, LineAndColumn } from '../view-models/source.js';
import { badge, conformanceBadge, type Tone } from './badges.js';

const LOOKS: Record<Severity, { tone: Tone; label: string }> = {
  error: { tone: 'bad', label: 'Error' },
  warning: { tone: 'warn', label: 'Warning' },
  information: { tone: 'note', label: 'Note' },
};

/** `2 errors, 1 note`. */
export function summariseIssues({ counts }: IssueSummary): string {
  return SEVERITIES.flatMap((severity) =>
    counts[severity] > 0 ? formatCount(counts[severity], LOOKS[severity].label.toLowerCase()) : [],
  ).join(', ');
}

export const TOLERANT_VERDICTS: Record<Explanation['tolerant'], string> = {
  conformant: 'would take it',
  mended: 'would take it, mended',
  deviant: 'would take it, as deviant',
  refused: 'refuses it too',
};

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

/** The issue that is shown in full for each cause. */
export const leadingIssues = ({ groups }: IssueSummary): Issue[] => groups.map(({ issues }) => issues[0]);

interface IssueListOptions {
  /** One for each of the `leadingIssues`. */
  excerpts?: readonly (Excerpt | undefined)[] | undefined;
  linkTo?: ((place: LineAndColumn) => string) | undefined;
}

export function issueList(summary: IssueSummary, { excerpts, linkTo }: IssueListOptions = {}): Fragment {
  function placeOf({ line, column }: Issue): Fragment {
    const place = `Line ${line}${column === undefined ? '' : `, column ${column}`}`;
    if (line === undefined) return undefined;
    return linkTo ? html`<a href="${linkTo({ line, column })}">${place}</a>` : html`<span>${place}</span>`;
  }

  const items = summary.groups.map(({ issues: [first, ...others], count }, at) => {
    const { severity, rule, message, path, treatment } = first;
    const { tone, label } = LOOKS[severity];
    const excerpt = excerpts?.[at];
    const unlisted = count - 1 - others.length;
    const more = others.map(
      (issue) =>
        html`<p>
          ${placeOf(issue)}
          <code class="path">${issue.path}</code> ${issue.message !== message && html`<br />${issue.message}`}
        </p>`,
    );
    return html`<li class="${tone}">
      <div>
        <p class="labels">
          ${treatment ? conformanceBadge(treatment) : badge(tone, label)} ${ruleCode(rule)} ${placeOf(first)}
        </p>
        <p>${message}</p>
        <p class="path"><code>${path}</code></p>
        ${
          count > 1 &&
          html`<details>
            <summary>${formatNumber(count - 1)} more with the same cause</summary>
            ${more} ${unlisted > 0 && html`<p>And ${formatNumber(unlisted)} more.</p>`}
          </details>`
        }
      </div>
      ${excerpt && excerptLines(excerpt)}
    </li>`;
  });
  const [{ consequences }, unlisted] = [summary, countUnlisted(summary)];
  const leftOut = [
    consequences > 0 &&
      `Left out, because they only follow from these: ${formatCount(consequences, 'issue')}. `,
    unlisted > 0 && `Not listed, for lack of room: ${formatCount(unlisted, 'issue')}.`,
  ];
  return (
    items.length > 0 &&
    html`<ol class="card issues">
        ${items}
      </ol>
      ${leftOut.some(Boolean) && html`<p class="muted left-out">${leftOut}</p>`}`
  );
}
