import { createNarrativeCheck } from '../../dist/validation/narrative/narrative.js';
import { readInput } from './formats.js';

const narratives = (node) => (node.type.name === 'xhtml' ? [node] : node.groups.flat().flatMap(narratives));

/** The issues of reading `input` and checking its narratives, with no other rule. */
export function checkNarratives(input, options) {
  const { root, reporter, release, issues } = readInput(input, options);
  const entryAt = (url) =>
    root
      .all('entry')
      .find((entry) => entry.text('fullUrl') === url)
      ?.get('resource');
  const narrative = createNarrativeCheck(reporter, entryAt, release);
  for (const node of narratives(root)) narrative.check(node);
  narrative.finish(root);
  return issues;
}
