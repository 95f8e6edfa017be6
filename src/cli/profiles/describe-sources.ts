import { loadSettings } from '../../config/load.js';
import type { SettingsInput } from '../../config/settings.js';
import { type Checker, type CheckerSetup, createChecker, prepareChecker } from '../../document/checker.js';
import { adviceForGap } from '../../document/gap-advice.js';
import type { LoadedProfile } from '../../document/loaded-profiles.js';
import type { LoadedPackage, SourcedResource } from '../../fhir/conformance/scope.js';
import { groupBy } from '../../fhir/maps.js';
import { formatPackageId } from '../../fhir/packages/package-id.js';
import { isShipped } from '../../fhir/packages/sources.js';
import { RELEASE_NAMES } from '../../fhir/releases/release.js';
import { getRelease } from '../../fhir/releases/releases.js';
import { customParameters } from '../../search/parameters/custom.js';
import { DEFINITION_NOUNS, describeGap } from '../../validation/gaps.js';
import { gapFinder } from '../../validation/profiles/gap-finder.js';
import { coloursFor, counted, printable } from '../terminal/output.js';

/** A part of a profile that cannot be checked, and what would supply it. */
interface DescribedGap {
  readonly what: string;
  readonly remedy: string;
  /** Every guide draws on code systems that no package holds, so these alone leave a profile "ready". */
  readonly onlyCodes: boolean;
}

const indented = (lines: readonly string[]): string[] => lines.map((line) => `  ${line}`);

function contentsOf(resources: readonly SourcedResource[]): string {
  // Loose terminology is loaded once for each release.
  const distinct = new Map(resources.map(({ file, resource }) => [`${file} ${resource.url}`, resource]));
  const counts = Object.entries(DEFINITION_NOUNS).flatMap(([type, noun]) => {
    const { length } = [...distinct.values()].filter(({ resourceType }) => resourceType === type);
    return length > 0 ? counted(length, noun) : [];
  });
  return counts.join(', ') || 'no definitions';
}

const releasesOf = (resources: readonly Pick<SourcedResource, 'release'>[]): string =>
  RELEASE_NAMES.filter((name) => resources.some(({ release }) => release === name))
    .map((name) => getRelease(name).label)
    .join(', ');

function loadedLines({ resources, packages }: CheckerSetup): string[] {
  const bySource = groupBy(resources, (it) => it.package ?? (isShipped(it) ? undefined : it.source));
  const role = (loaded: LoadedPackage) => {
    const users = packages.filter(({ dependencies }) => dependencies.includes(loaded));
    if (loaded.replacesBuiltIn) return ', in place of the built-in version';
    return loaded.dependency ? `, a dependency of ${users.map(formatPackageId).join(', ')}` : '';
  };
  return [
    ...packages
      .toSorted((a, b) => Number(a.dependency) - Number(b.dependency))
      .flatMap((loaded) => [
        `${formatPackageId(loaded)} (${releasesOf([loaded])}${role(loaded)})`,
        `  ${contentsOf(bySource.get(loaded) ?? [])}, from ${loaded.origin}`,
      ]),
    ...[...bySource].flatMap(([source, own]) =>
      typeof source === 'object'
        ? []
        : [
            `${source ?? 'The profiles that ship with the mailbox'} (${releasesOf(own)})`,
            `  ${contentsOf(own)}`,
          ],
    ),
    "HL7's base definitions, extensions and terminology are built in. SNOMED CT and LOINC are not.",
  ];
}

/** For each profile of the operator's sources, what cannot be checked under it. */
function uncheckedOf(checker: Checker): Map<LoadedProfile, DescribedGap[]> {
  const own = checker.profiles.filter(({ source }) => !isShipped(source));
  const found = new Map<LoadedProfile, DescribedGap[]>();
  for (const [release, profiles] of groupBy(own, (loaded) => loaded.release)) {
    const registry = checker.registry(release);
    const { catalog } = registry.definitions;
    const gapsOf = gapFinder(registry.definitions);
    for (const loaded of profiles) {
      const profile = registry.profileOf(loaded);
      const gaps = new Map((profile ? gapsOf(profile) : []).map((gap) => [describeGap(gap, catalog), gap]));
      const worded = [...gaps].map(([what, gap]) => ({
        what,
        remedy: adviceForGap(gap, catalog),
        onlyCodes: 'problem' in gap ? gap.onlyCodes === true : gap.type === 'CodeSystem',
      }));
      found.set(loaded, worded);
    }
  }
  return found;
}

function statusOf(unchecked: readonly DescribedGap[]): string {
  const rules = unchecked.filter(({ onlyCodes }) => !onlyCodes).length;
  if (rules > 0) return `not ready: ${counted(rules, 'part')} cannot be checked`;
  return unchecked.length > 0
    ? `ready, but for codes from ${counted(unchecked.length, 'code system')}`
    : 'ready';
}

function summaryOf(statuses: readonly string[]): string {
  if (statuses.length === 0) return 'No document profile of your own sources is declared.';
  const unready = statuses.filter((status) => status.startsWith('not')).length;
  const outcomes = Object.entries({ ready: statuses.length - unready, 'not ready': unready })
    .filter(([, count]) => count > 0)
    .map(([outcome, count]) => `${count} ${outcome}`);
  return `${counted(statuses.length, 'document profile')} from your sources: ${outcomes.join(', ')}.`;
}

/** The report of `fhir-mailbox profiles`. Throws a SetupError where `serve` would. */
export async function describeSources(flags: SettingsInput): Promise<string> {
  const setup = await prepareChecker(loadSettings(flags, process.env));
  const checker = createChecker(setup);
  const warnings = [...checker.warnings(), ...customParameters(setup.resources).warnings];
  const unchecked = uncheckedOf(checker);

  const declared = checker.profiles.filter((loaded) => loaded.declared);
  const statuses = new Map(
    [...unchecked].flatMap(([loaded, gaps]) => (loaded.declared ? [[loaded, statusOf(gaps)] as const] : [])),
  );
  const declaredLines = [...statuses.keys(), ...declared.filter((loaded) => !statuses.has(loaded))].map(
    (loaded) => {
      const { url, version } = loaded;
      const canonical = version === undefined || !statuses.has(loaded) ? url : `${url}|${version}`;
      return `${releasesOf([loaded]).padEnd(6)}${canonical}  (${statuses.get(loaded) ?? 'ships with the mailbox'})`;
    },
  );
  const uncheckedLines = [...groupBy([...unchecked.values()].flat(), ({ remedy }) => remedy)].flatMap(
    ([remedy, gaps]) => [`${remedy}:`, ...indented([...new Set(gaps.map(({ what }) => what))].sort())],
  );

  const { bold } = coloursFor(process.stdout);
  const sections = Object.entries({
    Loaded: loadedLines(setup),
    'Declared document profiles': declaredLines,
    'Not checked': uncheckedLines,
    Warnings: [...new Set(warnings.map(({ message }) => message))],
  })
    .filter(([, lines]) => lines.length > 0)
    .map(([title, lines]) => [bold(title), ...indented(lines).map(printable)].join('\n'));
  return `${[...sections, summaryOf([...statuses.values()])].join('\n\n')}\n`;
}
