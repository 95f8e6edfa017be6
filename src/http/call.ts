import { quote } from '../fhir/issues/quote.js';
import { type Format, RELEASE_NAMES, type ReleaseName } from '../fhir/releases/release.js';
import { EARLIEST, getRelease, releaseOfVersion } from '../fhir/releases/releases.js';
import { parseAccept, preferredFormat, usableRanges } from './headers/accept.js';
import { isModern, type MediaType, parseMediaType } from './headers/media-type.js';
import { preference } from './headers/prefer.js';
import { HttpError } from './http-error.js';
import type { Match } from './route-table.js';
import { httpRules } from './rules.js';
import type { HttpDeps } from './site.js';
import type { HttpContext } from './state.js';

export type Parameter = [name: string, value: string];

const BASE = new RegExp(`^/(${RELEASE_NAMES.join('|')})(?=/|$)`);

/** The release whose base a path is under, and the rest of the path. */
export function splitBase(path: string): { base: ReleaseName | undefined; rest: string } {
  const base = BASE.exec(path)?.[1] as ReleaseName | undefined;
  return { base, rest: base ? path.slice(base.length + 1) || '/' : path };
}

/** One request to the FHIR interface: what it asks for, and in which release and format. */
export class FhirRequest {
  readonly ctx: HttpContext;
  readonly site: HttpDeps;
  /** Undefined at the root. */
  readonly base: ReleaseName | undefined;
  /** Undefined if the path is none of ours. */
  readonly match: Match | undefined;
  /** Decoded, in order. A search by POST adds those of its body. */
  readonly parameters: Parameter[];
  readonly contentType: MediaType;
  private decided: ReleaseName | undefined;
  private parsedRanges: readonly MediaType[] | undefined;

  constructor(ctx: HttpContext, site: HttpDeps, base: ReleaseName | undefined, match?: Match) {
    this.ctx = ctx;
    this.site = site;
    this.base = base;
    this.match = match;
    this.parameters = ctx.querystring === '' ? [] : [...new URLSearchParams(ctx.querystring)];
    this.contentType = parseMediaType(ctx.get('Content-Type'));
  }

  /** The path's `:type`, `:id` and `:vid`. */
  get params(): Readonly<Record<string, string | undefined>> {
    return this.match?.params ?? {};
  }

  parameter(name: string): string | undefined {
    return this.parameters.find(([given, value]) => given === name && value !== '')?.[1];
  }

  addParameters(parameters: Iterable<Parameter>): void {
    for (const parameter of parameters) this.parameters.push(parameter);
    this.parsedRanges = undefined;
  }

  prefers(name: 'return' | 'handling'): string | undefined {
    return preference(this.ctx.get('Prefer'), name);
  }

  /** What the caller takes: `_format`, else `Accept`. */
  get ranges(): readonly MediaType[] {
    if (this.parsedRanges) return this.parsedRanges;
    // A plus sign that is not escaped arrives as a space.
    const format = this.parameter('_format')?.replace(/(?<=\w) (?=\w)/, '+');
    return (this.parsedRanges = format ? [parseMediaType(format)] : parseAccept(this.ctx.get('Accept')));
  }

  /** The format of the answer. `own` is for a caller with no preference. */
  format(own: Format = 'json'): Format {
    const preferred = preferredFormat(this.ranges);
    return preferred === 'json' || preferred === 'xml' ? preferred : own;
  }

  get pretty(): boolean {
    return this.parameter('_pretty') === 'true';
  }

  /** The release that the base or a `fhirVersion` names. */
  get named(): ReleaseName | undefined {
    if (this.base) return this.base;
    for (const { fhirVersion } of this.mediaTypes()) {
      const release = fhirVersion && releaseOfVersion(fhirVersion);
      if (release) return release;
    }
    return undefined;
  }

  /** Settles the release by what the request turned out to be about: a body, a document, a profile. */
  decide(release: ReleaseName): void {
    this.decided = release;
  }

  /** The release of the answer. */
  get release(): ReleaseName {
    return this.decided ?? this.named ?? this.fallback();
  }

  /** The absolute base of a release. Links use it even at the root, so that they mean the same to any client. */
  baseUrl(release = this.release): string {
    return `${this.ctx.state.baseUrl}/${release}`;
  }

  /** Whether the caller writes media types as R4 and later do. */
  get speaksModern(): boolean {
    return this.mediaTypes().some(isModern);
  }

  /** Refuses a `fhirVersion` that cannot be served here. */
  checkVersions(): void {
    const fits = ({ fhirVersion }: MediaType, wanted: ReleaseName | undefined) => {
      if (fhirVersion === undefined) return true;
      const release = releaseOfVersion(fhirVersion);
      return release !== undefined && release === (wanted ?? release);
    };
    if (!fits(this.contentType, this.base)) throw wrongVersion(415, 'Content-Type', this.contentType);
    const ranges = usableRanges(this.ranges);
    if (ranges[0] && !ranges.some((range) => fits(range, this.named))) {
      throw wrongVersion(406, 'Accept', ranges[0]);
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

  private fallback(): ReleaseName {
    const { match } = this;
    const { defaultRelease } = this.site.mailbox.checker;
    const hasBody = this.ctx.method === 'POST' && match?.route.interaction !== 'search-type';
    const later = hasBody || match?.route.modern === true || this.speaksModern;
    const choices = later ? [defaultRelease] : [EARLIEST, defaultRelease];
    return [...choices, ...RELEASE_NAMES].find((release) => match?.servedIn(release) ?? true)!;
  }
}

function wrongVersion(status: number, header: string, { fhirVersion = '' }: MediaType): HttpError {
  const bases = RELEASE_NAMES.map((name) => `${getRelease(name).fhirVersion} at /${name}`).join(', ');
  const message = `${header} names fhirVersion ${quote(fhirVersion)}, which this request cannot be answered in. This server has ${bases}.`;
  return new HttpError(status, httpRules['request-release'], message, { path: `http.${header}` });
}

const CALL = Symbol('call');
type Carrier = { [CALL]?: FhirRequest };

export function attachCall(call: FhirRequest): void {
  (call.ctx as Carrier)[CALL] = call;
}

/** The request's call. One that no route has taken still has a release and a format, for its error. */
export function callOf(ctx: HttpContext, site: HttpDeps): FhirRequest {
  return (ctx as Carrier)[CALL] ?? new FhirRequest(ctx, site, splitBase(ctx.path).base);
}
