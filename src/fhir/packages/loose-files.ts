import { dirname } from 'node:path';
import { isTerminology } from '../conformance/resources.js';
import type { SourcedResource } from '../conformance/scope.js';
import { SetupError } from '../issues/setup-error.js';
import type { FileStructure, ReleaseName } from '../releases/release.js';
import {
  getRelease,
  releaseOfConformance,
  releaseOfVersion,
  releasesSharingTerminology,
} from '../releases/releases.js';
import type { OpenedSource } from './open-source.js';
import { decodeFile, mayHoldConformance, resourcesIn, type SourceFile, structureOf } from './source-file.js';

/** Guides publish these beside their profiles, so naming one is no mistake, though we use none. */
const UNUSED_DEFINITIONS =
  /^(ConceptMap|NamingSystem|Questionnaire|Library|Measure|StructureMap|ImplementationGuide|Conformance|CapabilityStatement|\w+Definition)$/;

interface LooseOptions {
  release: ReleaseName;
  onlyRelease?: boolean | undefined;
  warn(this: void, message: string): void;
}

/** The conformance resources in the files of a source that belong to no package. */
export function looseResources(source: OpenedSource, options: LooseOptions): SourcedResource[] {
  const { warn, onlyRelease } = options;
  const decoded = source.files.flatMap(({ path, bytes }) =>
    // A JSON array is some tool's data, and cannot be a resource.
    !source.single && /^\s*\[/.test(bytes.toString('latin1', 0, 16)) ? [] : [decodeFile(path, bytes)],
  );
  const files = decoded.filter(mayHoldConformance);
  const structures = new Map(files.map((file) => [file, structureOf(file)]));
  const stated = new Map(
    files.map((file) => [
      file,
      onlyRelease ? undefined : statedRelease(file, structures.get(file)!, options),
    ]),
  );

  const byFolder = new Map<string, Set<ReleaseName>>();
  for (const [{ name }, release] of stated) {
    if (release)
      byFolder.set(dirname(name), (byFolder.get(dirname(name)) ?? new Set<ReleaseName>()).add(release));
  }

  const resources = files.flatMap((file) => {
    // A file that states no release takes that of the files beside it, if they agree.
    const [beside, other] = byFolder.get(dirname(file.name)) ?? [];
    const release = releaseOfConformance(
      structures.get(file)!,
      stated.get(file) ?? (other ? undefined : beside) ?? options.release,
    );
    const found = resourcesIn(file, { release, url: source.url, warn }).map((sourced) => ({
      ...sourced,
      source: source.source,
    }));
    return onlyRelease ? found : found.flatMap(shareTerminology);
  });

  if (resources.length === 0 && source.packages.length === 0 && !source.id) {
    const root = source.single ? decoded[0]!.root : undefined;
    const message = `${source.source} holds no profile, value set, code system or search parameter${root ? ` that can be used: it is a ${root}` : ''}.`;
    if (source.single && !UNUSED_DEFINITIONS.test(root ?? '')) throw new SetupError(message);
    warn(message);
  }
  return resources;
}

function statedRelease(
  { name }: SourceFile,
  { at }: FileStructure,
  options: LooseOptions,
): ReleaseName | undefined {
  const version = ['fhirVersion', 'entry.resource.fhirVersion']
    .flatMap(at)
    .find((value) => typeof value === 'string');
  if (version === undefined) return undefined;
  const release = releaseOfVersion(version);
  if (!release) {
    const { label } = getRelease(options.release);
    options.warn(`${name}: FHIR ${version} is not supported, so this is read as ${label}.`);
  }
  return release ?? options.release;
}

/** Terminology cannot name its release, and the profile that needs it may be in any. */
function shareTerminology(sourced: SourcedResource): SourcedResource[] {
  const { resource } = sourced;
  const shared =
    isTerminology(resource) && !/^http:\/\/hl7\.org\/fhir\/(ValueSet\/)?[^/]+$/.test(resource.url);
  return shared
    ? releasesSharingTerminology(sourced.release).map((release) => ({ ...sourced, release }))
    : [sourced];
}
