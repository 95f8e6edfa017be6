// Prints docs/rules.md from the rules in the code.
import { RULES_BY_FAMILY } from '../dist/document/all-rules.js';
import { accessRules, httpRules } from '../dist/http/rules.js';

const cell = (text) => text.replaceAll('|', '\\|');
const table = (head, rows) =>
  [head, head.map(() => '---'), ...rows].map((row) => `| ${row.join(' | ')} |`).join('\n');

function treatmentOf(severity, { mended, deviant, except } = {}) {
  const rest = deviant ? `deviant${except ? `, but refused: ${except}` : ''}` : 'refused';
  const usual =
    severity === 'error' ? rest : `a ${severity === 'warning' ? 'warning' : 'note'}, as under strict`;
  return mended ? `mended: ${mended}. Otherwise ${usual}` : usual;
}

const intake = Object.entries(RULES_BY_FAMILY).map(([family, rules]) => {
  const rows = Object.values(rules).map(({ id, severity, stage, locked, summary, tolerant }) => [
    `\`${id}\``,
    locked ? `${severity}, fixed` : severity,
    stage,
    cell(summary),
    cell(treatmentOf(severity, tolerant)),
  ]);
  return `## ${family}\n\n${table(['Rule', 'Level', 'Stage', 'What must hold', 'Under tolerant intake'], rows)}`;
});
const requests = Object.values({ ...httpRules, ...accessRules }).map(({ id, summary }) => [
  `\`${id}\``,
  cell(summary),
]);

console.log(`# Rules

Every issue names its rule. \`npm run docs:rules\` makes this page from the code.

An error at the stage \`base\` gets 400 (413 for a limit), and one at the stage \`document\` gets 422. Whatever breaks a
profile is at the stage \`document\`. [Validation](reference/validation.md#changing-a-rules-level) says how to change a level; a
fixed one cannot be changed.

The last column gives the treatment under [tolerant intake](reference/intake.md). A fault of form with exactly one reading is
_mended_, a gap that cannot mislead is _deviant_ and kept as sent, and all else is _refused_. No fault within a modifier
extension is deviant.

${intake.join('\n\n')}

## Requests

These concern the request and not its content, and have no level to set.

${table(['Rule', 'What must hold'], requests)}`);
