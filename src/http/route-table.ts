import { Router } from '@koa/router';
import { RELEASE_NAMES, type ReleaseName } from '../fhir/releases/release.js';
import { getRelease } from '../fhir/releases/releases.js';
import type { Mailbox } from '../mailbox/mailbox.js';
import type { Route } from './route.js';

/** A route whose path is that of a request. */
export interface Match {
  readonly route: Route;
  readonly params: Readonly<Record<string, string | undefined>>;
  servedIn(release: ReleaseName): boolean;
}

type Layer = Router['stack'][number];

/** The path's first segment: a resource type, `:type`, or a name such as `Mailbox`. */
const headOf = (route: Route) => route.path.split('/')[1]!;

/** Which routes there are, in which releases, and for which resource types. */
export class RouteTable {
  readonly routes: readonly Route[];
  private readonly mailbox: Mailbox;
  private readonly router = new Router({ sensitive: true });
  private readonly byLayer = new Map<Layer, Route>();
  private readonly types = new Map<string, ReadonlySet<string>>();
  /** The default first: its tables are the most likely to be loaded. */
  private readonly releases: readonly ReleaseName[];

  constructor(routes: readonly Route[], mailbox: Mailbox) {
    this.routes = routes;
    this.mailbox = mailbox;
    this.releases = [...new Set([mailbox.checker.defaultRelease, ...RELEASE_NAMES])];
    for (const route of routes) {
      this.byLayer.set(this.router.register(route.path, [route.method], []) as Layer, route);
    }
  }

  /** A read-only server still knows the paths that write, and answers 405 there. */
  isOffered(route: Route): boolean {
    return !this.mailbox.readOnly || (route.audit !== 'intake' && route.audit !== 'erasure');
  }

  /** The routes with this path, whatever their method. `path` is without its base. */
  find(base: ReleaseName | undefined, path: string): Match[] {
    const plain = path.includes('%') ? path.replaceAll('%24', '$') : path;
    const matches: Match[] = [];
    for (const layer of this.router.match(plain, '').path) {
      const route = this.byLayer.get(layer)!;
      const params: Match['params'] = layer.params(plain, layer.captures(plain));
      const { type, id } = params;
      // These begin FHIR's own path segments, and no id has them.
      if (id !== undefined && /^[_$]/.test(id)) continue;
      if (type !== undefined && !/^[A-Z][A-Za-z]+$/.test(type)) continue;
      const servedIn = (release: ReleaseName) =>
        route.releases.includes(release) && (type === undefined || this.typesOf(route, release).has(type));
      if (base ? servedIn(base) : this.releases.some(servedIn)) matches.push({ route, params, servedIn });
    }
    return matches;
  }

  /** What the first segment of a route's path may be. */
  typesOf(route: Route, release: ReleaseName): ReadonlySet<string> {
    if (headOf(route) !== ':type') return new Set([headOf(route)]);
    const key = `${release} ${route.types ?? 'held'}`;
    let types = this.types.get(key);
    if (!types) this.types.set(key, (types = new Set(this.listTypes(route, release))));
    return types;
  }

  private listTypes(route: Route, release: ReleaseName): string[] {
    if (route.types === 'any') return [...getRelease(release).definitions.resourceTypes, 'Document'];
    const reads = this.routes.filter(
      (other) => other.interaction === 'read' && other.releases.includes(release),
    );
    const taken = new Set(reads.map(headOf));
    return this.mailbox.searchable(release).flatMap(({ type }) => (taken.has(type) ? [] : [type]));
  }
}
