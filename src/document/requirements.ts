import type { ProfileElement } from '../validation/profiles/tree.js';
import type { ValueSets } from '../validation/terminology/value-sets.js';
import type { Checker } from './checker.js';
import type { LoadedProfile } from './loaded-profiles.js';
import { compositionRulesOf } from './profile-registry.js';

const MOST_CODES = 4;
const SPOKEN_NAMES: Record<string, string> = { text: 'narrative', fullUrl: 'full URL' };

/** `sectionPastIllnessHx` as `past illness hx`. */
function inWords(name: string): string {
  return (
    SPOKEN_NAMES[name] ??
    name
      .replace(/^section(?=[A-Z-])/, '')
      .replace(/([a-z])([A-Z])/g, '$1 $2')
      .replace(/[-_]/g, ' ')
      .trim()
      .toLowerCase()
  );
}

function listed(items: readonly string[], type: Intl.ListFormatType = 'conjunction'): string {
  return new Intl.ListFormat('en-GB', { type }).format(items);
}

function describeValue(value: unknown): string {
  const { coding, code, display, system } = value as {
    coding?: unknown[];
    code?: string;
    display?: string;
    system?: string;
  };
  if (coding) return listed(coding.map(describeValue));
  if (code === undefined) return JSON.stringify(value);
  const named = `${system === 'http://loinc.org' ? 'LOINC' : 'code'} ${code}`;
  return display === undefined ? named : `${display} (${named})`;
}

function valueOf(element: ProfileElement | undefined, valueSets: ValueSets): string | undefined {
  const given = element?.fixed ?? element?.pattern;
  if (given) return describeValue(given.value);
  const binding = element?.binding;
  if (binding?.strength !== 'required' || binding.valueSet === undefined) return undefined;
  const { definition } = valueSets.boundBy(binding.source, binding.valueSet);
  const codes =
    definition?.compose?.include.flatMap(({ system, concept = [] }) =>
      concept.map(({ code }) => describeValue({ system, code })),
    ) ?? [];
  if (codes.length > 0 && codes.length <= MOST_CODES) return listed(codes, 'disjunction');
  const name =
    definition?.name === undefined
      ? `codes of ${binding.valueSet}`
      : inWords(definition.name).replace(/( codes)?$/, ' codes');
  return `one of the ${name}${codes.length > 0 ? `, such as ${codes[0]}` : ''}`;
}

function requirementsAt(
  tree: ProfileElement,
  noun: string,
  value: (element: ProfileElement | undefined) => string | undefined,
): string[] {
  const children = [...tree.children.values()];
  const name = (element: ProfileElement) => inWords(element.sliceName ?? element.base!.name);
  const required = children.filter(({ min = 0, base }) => min > base!.min).map(name);
  const forbidden = children.filter(({ max }) => max === 0).map(name);
  const sliced = children.flatMap((child) => {
    const slices = [...child.slices.values()].filter(({ min }) => min);
    const names = slices.map((slice) => {
      const code = value(slice.children.get('code'));
      return code === undefined ? name(slice) : `${name(slice)} (${code})`;
    });
    return names.length === 0
      ? []
      : [
          `The ${noun} has ${names.length > 1 ? 'these' : 'this'} among its ${name(child).replace(/y$/, 'ie')}s: ${listed(names)}.`,
        ];
  });
  return [
    ...children.flatMap((child) =>
      value(child) === undefined ? [] : [`The ${name(child)} of the ${noun} is ${value(child)}.`],
    ),
    ...(required.length > 0 ? [`The ${noun} must have: ${listed(required)}.`] : []),
    ...sliced,
    ...(forbidden.length > 0 ? [`The ${noun} has no ${listed(forbidden, 'disjunction')}.`] : []),
    ...tree.constraints
      .filter(({ severity }) => severity === 'error')
      .map(({ human }) => human.replace(/\.?\s*$/, '.')),
  ];
}

/** The main requirements of a profile, in plain sentences: those on its resource and on a document's Composition. */
export function requirementsOf(checker: Checker, loaded: LoadedProfile): string[] {
  const profile = checker.registry(loaded.release).profileOf(loaded);
  if (!profile) return [];
  const value = (element: ProfileElement | undefined) => valueOf(element, profile.definitions.valueSets);
  const composition = compositionRulesOf(profile);
  const sentences = [
    ...(composition ? requirementsAt(composition, 'document', value) : []),
    ...(composition === profile.tree ? [] : requirementsAt(profile.tree, inWords(profile.type), value)),
    ...profile.imposed.map(({ canonical }) => `It also meets ${canonical}.`),
  ].filter((sentence) => sentence !== 'The type of the bundle is "document".');
  return sentences.length > 0 ? sentences : ['Nothing beyond the rules that FHIR sets for every document.'];
}
