import type { Format } from '../formats/wire.js';
import type { PackageId } from '../packages/package-id.js';
import type { ReleaseName } from '../releases/release.js';
import type { ConformanceResource } from './resources.js';

/** A package as it is loaded under one release. Plain data, which can be passed to a worker. */
export interface LoadedPackage extends PackageId {
  /** For messages: a path, or `name@version`. */
  readonly origin: string;
  readonly release: ReleaseName;
  /** Another source needs this package, so its profiles are used but not declared. */
  dependency: boolean;
  /** The operator's copy of one of HL7's built-in packages, which no other package asks for by its version. */
  replacesBuiltIn: boolean;
  /** If the operator did not name it, the names of the sources that brought it in. */
  readonly broughtBy: string[];
  /** In the manifest's order. */
  readonly dependencies: LoadedPackage[];
  /** The dependencies that were not found. */
  readonly missing: PackageId[];
  /** The canonical URLs that its unreadable files may define. */
  readonly unreadableUrls: string[];
}

export interface SourcedResource {
  release: ReleaseName;
  resource: ConformanceResource;
  file: string;
  /** Undefined for a loose file. */
  package?: LoadedPackage;
  /** For a loose file, the source that the operator named. */
  source?: string;
  dependency: boolean;
  /** Other URLs that name it, such as a DSTU1 Profile's own for its main structure. */
  aliases?: string[];
  /** A profile as its author wrote it, less what a publisher generated for it. Dependencies have none. */
  original?: { text: string; format: Format };
}

/** A package, then its dependencies, then theirs. */
export function withDependencies(root: LoadedPackage): LoadedPackage[] {
  const found = new Set([root]);
  for (const { dependencies } of found) for (const dependency of dependencies) found.add(dependency);
  return [...found];
}

/** The packages in which a canonical URL is looked for first. They follow from where the URL is written. */
export class Scope {
  /** The scope of a loose file, and of input that claims no package's profile. */
  static readonly OPEN = new Scope([]);
  /** The scope of HL7's built-in definitions. */
  static readonly BUILT_IN = new Scope([]);
  private readonly names: ReadonlySet<string>;

  constructor(
    /** The packages in the order in which they are searched. */
    readonly packages: readonly LoadedPackage[],
  ) {
    this.names = new Set(packages.flatMap((it) => [it, ...it.missing]).map(({ name }) => name));
  }

  /** Whether a package is another version of one that this scope has or asks for, or came only with such a one. */
  excludes(other: LoadedPackage): boolean {
    const { name, broughtBy } = other;
    const isOtherVersion =
      this.names.has(name) || (broughtBy.length > 0 && broughtBy.every((it) => this.names.has(it)));
    return isOtherVersion && !this.packages.includes(other);
  }

  followedBy(outer: Scope): Scope {
    if (this.packages.length === 0) return outer.packages.length === 0 ? Scope.OPEN : outer;
    const added = outer.packages.filter((other) => !this.packages.includes(other));
    return added.length === 0 ? this : new Scope([...this.packages, ...added]);
  }
}

/** A canonical URL, and where it is written. A profile's tree mixes those of all the profiles that it derives from. */
export interface ScopedCanonical {
  readonly canonical: string;
  readonly scope: Scope;
}
