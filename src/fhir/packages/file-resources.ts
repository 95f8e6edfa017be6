import { updateOlderForms } from '../conformance/older-forms.js';
import { isTerminology } from '../conformance/resources.js';
import type { LoadedPackage } from '../conformance/scope.js';
import { shapeFault } from '../conformance/shape.js';
import { SetupError } from '../issues/setup-error.js';
import type { ReleaseName } from '../releases/release.js';
import { getRelease } from '../releases/releases.js';
import { parseFile, type SourceFile } from './source-file.js';
import type { SourcedResource } from './sources.js';

const HOLDERS = new Set(['Bundle', 'feed']);
const TYPES = 'StructureDefinition|Profile|ValueSet|CodeSystem|ConceptMap|SearchParameter';
const IS_TYPE = new RegExp(`^(?:${TYPES})$`);
const HOLDS_TYPE = new RegExp(`"resourceType"\\s*:\\s*"(?:${TYPES})"|<(?:[\\w.-]+:)?(?:${TYPES})[\\s>]`);

/** False where a glance shows that the file is something else, such as an example. */
export function mayHoldConformance({ root, text }: SourceFile): boolean {
  if (root === undefined || IS_TYPE.test(root)) return true;
  return HOLDERS.has(root) && HOLDS_TYPE.test(text);
}

export interface FileOptions {
  release: ReleaseName;
  package?: LoadedPackage;
  /** The URL that the operator gives a resource that does not state its own. */
  url?: string | undefined;
  warn(message: string): void;
}

/** The conformance resources in a file, whole. Throws if one of them is broken. */
export function resourcesIn(file: SourceFile, options: FileOptions): SourcedResource[] {
  const { release } = options;
  const dependency = options.package?.dependency ?? false;
  const root = parseFile(file, getRelease(release));
  const warn = (message: string) => options.warn(`${file.name}: ${message}`);
  const found = getRelease(release).conformance.resourcesIn(root, {
    url: options.url,
    file: file.name,
    release: getRelease(release),
    warn,
  });

  return found.flatMap(({ resource, written, aliases }) => {
    if (resource.url === undefined && isTerminology(resource)) {
      warn(`A ${resource.resourceType} has no url, so nothing can use it.`);
      return [];
    }
    if (resource.resourceType === 'StructureDefinition') updateOlderForms(resource);
    const fault = shapeFault(resource);
    if (fault)
      throw new SetupError(
        `${file.name}: ${fault}${written === root ? '' : ` (in ${resource.url ?? 'an entry'})`}.`,
      );

    const sourced: SourcedResource = { release, resource, file: file.name, dependency };
    if (options.package) sourced.package = options.package;
    if (aliases) sourced.aliases = aliases;
    if (resource.resourceType === 'StructureDefinition' && !dependency) {
      sourced.original =
        written === root
          ? { text: file.text, format: file.format }
          : { text: JSON.stringify(written), format: 'json' };
    }
    return [sourced];
  });
}
