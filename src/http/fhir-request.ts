import type { Format } from '../fhir/formats/wire.js';
import { quote } from '../fhir/issues/wording.js';
import { RELEASE_NAMES, type ReleaseName } from '../fhir/releases/release.js';
import { EARLIEST_RELEASE, getRelease, releaseOfVersion } from '../fhir/releases/releases.js';
import type { Mailbox } from '../mailbox/mailbox.js';
import type { HttpContext, Principal } from './context.js';
import type { HttpDeps } from './deps.js';
import { HttpError } from './errors.js';
import {
  isModern,
  type MediaType,
  parseAccept,
  parseMediaType,
  preferredFormat,
  usableRanges,
} from './headers/media-types.js';
import { preference } from './headers/prefer.js';
import { httpRules } from './rules.js';

export type QueryParameter = [name: string, value: string];

const BASE = new RegExp(`^/(${RELEASE_NAMES.join('|')})(?=/|$)`);

/** The release whose base a path is under, and the rest of the path. */
export function splitBase(path: string): { base: ReleaseName | undefined; rest: string } {
  const base = BASE.exec(path)?.[1] as ReleaseName | undefined;
  return { base, rest: base ? path.slice(base.length + 1) || '/' : path };
}

/** What the router knows of a request's path. */
export interface MatchedPath {
  /** The path's `:type`, `:id` and `:vid`. */
  readonly params: Readonly<Record<string, string | undefined>>;
  servedIn(release: ReleaseName): boolean;
  readonly isSearch?: boolean;
  /** Whether only R4 and later define the path. */
  readonly modern?: boolean | undefined;
}

/** One request to the FHIR API: what it asks for, and in which release and format it is answered. */
export class FhirRequest {
  readonly mailbox: Mailbox;
  readonly match: MatchedPath;
  /** Decoded, in order. A search by POST adds those of its body. */
  readonly parameters: QueryParameter[];
  readonly contentType: MediaType;
  private settled: ReleaseName | undefined;
  private parsedRanges: readonly MediaType[] | undefined;

  constructor(
    readonly ctx: HttpContext,
    readonly deps: HttpDeps,

    /** The release whose base the path is under. Undefined at the root. */
    readonly base: ReleaseName | undefined,
    path: MatchedPath = { params: {}, servedIn: () => true },
  ) {
    this.mailbox = deps.mailbox;
    this.match = path;
    this.parameters = ctx.querystring === '' ? [] : [...new URLSearchParams(ctx.querystring)];
    this.contentType = parseMediaType(ctx.get('Content-Type'));
  }

  get principal(): Principal {
    return this.ctx.state.principal;
  }

  parameter(name: string): string | undefined {
    return this.parameters.find(([given, value]) => given === name && value !== '')?.[1];
  }

  addParameters(parameters: Iterable<QueryParameter>): void {
    for (const parameter of parameters) this.parameters.push(parameter);
    this.parsedRanges = undefined;
  }

  prefers(name: 'return' | 'handling'): string | undefined {
    return preference(this.ctx.get('Prefer'), name);
  }

  /** The media types that the caller accepts: `_format`, else `Accept`. */
  get ranges(): readonly MediaType[] {
    if (this.parsedRanges) return this.parsedRanges;
    // A plus sign that is not escaped arrives as a space.
    const format = this.parameter('_format')?.replace(/(?<=\w) (?=\w)/, '+');
    return (this.parsedRanges = format ? [parseMediaType(format)] : parseAccept(this.ctx.get('Accept')));
  }

  /** The format of the answer. `own` is for a caller with no preference. */
  format(own: Format = 'json'): Format {
    // A range's fhirVersion is that range's alone: XML in R5 is no wish for XML in R4.
    const fitting = this.ranges.filter((range) => allowsRelease(range, this.release));
    const preferred = preferredFormat(usableRanges(fitting).length > 0 ? fitting : this.ranges);
    return preferred === 'json' || preferred === 'xml' ? preferred : own;
  }

  get pretty(): boolean {
    return this.parameter('_pretty') === 'true';
  }

  /** The release that the base or a `fhirVersion` names. */
  get namedRelease(): ReleaseName | undefined {
    if (this.base) return this.base;
    for (const { fhirVersion } of this.mediaTypes()) {
      const release = fhirVersion && releaseOfVersion(fhirVersion);
      if (release) return release;
    }
    return undefined;
  }

  /** Sets the release of the answer to that of what the request is about: a body, a document or a profile. */
  settleRelease(release: ReleaseName): void {
    this.settled = release;
  }

  /** The release of the answer. */
  get release(): ReleaseName {
    return this.settled ?? this.namedRelease ?? this.guessRelease();
  }

  /** The absolute base of a release. Links use it even at the root, so that they mean the same to any client. */
  baseUrl(release = this.release): string {
    return `${this.ctx.state.baseUrl}/${release}`;
  }

  /** Whether the caller writes media types as R4 and later do. */
  get usesModernMediaTypes(): boolean {
    return this.mediaTypes().some(isModern);
  }

  /** Refuses a `fhirVersion` that cannot be served on this path. */
  checkRelease(): void {
    const named = this.namedRelease;
    if (!allowsRelease(this.contentType, this.base))
      throw wrongVersion(415, 'Content-Type', this.contentType);
    const ranges = usableRanges(this.ranges);
    if (ranges[0] && !ranges.some((range) => allowsRelease(range, named))) {
      throw wrongVersion(406, 'Accept', ranges[0]);
    }
    if (named && !this.match.servedIn(named)) {
      const message = `${getRelease(named).label}, which fhirVersion names, has no such path.`;
      throw new HttpError(404, httpRules['route-unknown'], message);
    }
  }

  /** Refuses a caller that takes neither format. */
  checkFormat(): void {
    if (preferredFormat(this.ranges) !== 'neither') return;
    const by = this.parameter('_format') === undefined ? 'Accept' : '_format';
    const message = `This server answers in JSON or XML, and ${by} allows neither. Ask for application/fhir+json or application/fhir+xml.`;
    throw new HttpError(406, httpRules['not-acceptable'], message, { path: `http.${by}` });
  }

  private mediaTypes(): MediaType[] {
    return [this.contentType, ...usableRanges(this.ranges)];
  }

  /** Only DSTU1 clients have no way to name their release, so a request that shows no other sign is theirs. */
  private guessRelease(): ReleaseName {
    const { match: path } = this;
    const { release } = this.deps.settings;
    const hasResource = this.ctx.method === 'POST' && !path.isSearch;
    const choices =
      hasResource || path.modern || this.usesModernMediaTypes ? [release] : [EARLIEST_RELEASE, release];
    return [...choices, ...RELEASE_NAMES].find((each) => path.servedIn(each))!;
  }
}

/** Whether a media type names no fhirVersion, or that of this release. With no release, any that is known will do. */
function allowsRelease({ fhirVersion }: MediaType, release: ReleaseName | undefined): boolean {
  if (fhirVersion === undefined) return true;
  const named = releaseOfVersion(fhirVersion);
  return named !== undefined && named === (release ?? named);
}

function wrongVersion(status: number, header: string, { fhirVersion = '' }: MediaType): HttpError {
  const bases = RELEASE_NAMES.map((name) => `${getRelease(name).fhirVersion} at /${name}`).join(', ');
  const message = `${header} names fhirVersion ${quote(fhirVersion)}, which this request cannot be answered in. This server has ${bases}.`;
  return new HttpError(status, httpRules['request-release'], message, { path: `http.${header}` });
}
