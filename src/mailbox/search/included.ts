/* Gathers what `_include` and `_revinclude` add to a page. */
import { groupBy } from '../../fhir/maps.js';
import type { ReleaseName } from '../../fhir/releases/release.js';
import { FOREVER } from '../../search/dates.js';
import type { Link, TokenValue } from '../../search/index-record/format.js';
import { type IndexedResource, valuesIn } from '../../search/index-record/index-record.js';
import { isLater } from '../../search/index-record/order.js';
import { isSharedType } from '../../search/index-record/owners.js';
import { overlap } from '../../search/index-record/party.js';
import { planOfLocalId } from '../../search/local-id.js';
import type { ParameterTables } from '../../search/parameters/tables.js';
import { unionOf } from '../../search/plan.js';
import type { QueryFilter } from '../../search/query/filter.js';
import { type Include, mayPointAt } from '../../search/query/include.js';
import type { Query } from '../../search/query/query.js';
import { sortOrderOf } from '../../search/query/sort.js';
import { targetOf } from '../../search/query/value-match.js';
import { countThatFits, recordOf } from '../items.js';
import type { StoreView } from '../store-view.js';
import { Matcher } from './matches.js';

const MOST_INCLUDED = 5000;
/** Each step of `_revinclude:iterate` is a search of the store for each type. */
const MOST_STEPS = 8;
const TARGETS_A_SCAN = 200;

export interface Included {
  resource: IndexedResource;
  /** A document's DocumentReference is tested as its Composition's row. */
  form: 'entry' | 'document-reference';
}

const nameOf = ({ type, id }: IndexedResource) => `${type}/${id}`;

function patientLinksOf(resource: IndexedResource, tables: ParameterTables): readonly Link[] {
  const patient = tables.entries(resource.type).get('patient');
  return patient?.type === 'reference' ? (patient.values(resource) as readonly Link[]) : [];
}

/** What is known of the patients whose data a resource is: their local ids, URLs and identifiers. */
function patientKeysOf(resource: IndexedResource, tables: ParameterTables): string[] {
  const { id: document, sender } = resource.record.receipt;
  const ofIdentifier = ([value, system]: TokenValue) => JSON.stringify([system || sender, value]);
  const ofEntry = ({ id, row, values }: IndexedResource) => [
    id || `${document} ${row}`,
    ...(valuesIn(values, 'identifier') as readonly TokenValue[]).filter(([value]) => value).map(ofIdentifier),
  ];
  if (resource.type === 'Patient') return ofEntry(resource);
  const own = patientLinksOf(resource, tables);
  const links = own.length > 0 ? own : patientLinksOf(resource.record.at(0), tables);
  const keys = links.flatMap((link) => {
    const target = targetOf(link, resource);
    const [, url, , identifier] = typeof link === 'number' ? [] : link;
    return [
      ...(target ? ofEntry(target) : url ? [`${sender} ${url}`] : []),
      ...(identifier ? [ofIdentifier(identifier)] : []),
    ];
  });
  // A patient who is only named, or not at all, is known within the document alone.
  return keys.length > 0 ? keys : [document];
}

/** Whether a resource may be shown beside a match. That two patients cannot be told apart does not make them one. */
function belongsWith(resource: IndexedResource, match: IndexedResource, tables: ParameterTables): boolean {
  const isShared = (each: IndexedResource) =>
    isSharedType(each.type) && patientLinksOf(each, tables).length === 0;
  return (
    isShared(match) ||
    isShared(resource) ||
    overlap(patientKeysOf(resource, tables), patientKeysOf(match, tables))
  );
}

/** Of two documents' versions of a resource, a correction or else the later one is included. */
const outranks = (one: IndexedResource, other: IndexedResource) =>
  one.meta.revised === other.meta.revised
    ? isLater(one.record.order, other.record.order)
    : one.meta.revised === 1;

class Inclusion {
  readonly included: Included[] = [];
  /** Says which limit was met, if one was. */
  truncated: string | undefined;
  /** The matches, and what has been added. */
  private readonly seen: Map<string, Included | undefined>;
  private readonly tables: ParameterTables;

  constructor(
    private readonly view: StoreView,
    private readonly release: ReleaseName,
    private readonly query: Query,
    private readonly matches: readonly IndexedResource[],
  ) {
    this.tables = view.deps.tables(release);
    this.seen = new Map(
      query.collection === 'entries' ? matches.map((match) => [nameOf(match), undefined]) : [],
    );
  }

  async gather(): Promise<void> {
    const { type, includes, revincludes } = this.query;
    const direct = includes.filter(({ from }) => from === type);
    for (const match of this.matches) this.follow(match, direct);
    await this.addReferrers(this.matches, revincludes, (target) => [target]);

    const iterated = revincludes.filter(({ iterate }) => iterate);
    for (let done = 0, step = 1; done < this.included.length && !this.truncated; step++) {
      const targets: IndexedResource[] = [];
      for (; done < this.included.length; done++) {
        const { resource, form } = this.included[done]!;
        if (form === 'entry') targets.push(resource);
        this.follow(resource, this.iteratedFrom(this.included[done]!));
      }
      if (step === MOST_STEPS && iterated.length > 0)
        this.truncated = `_revinclude:iterate is followed for ${MOST_STEPS} steps at most.`;
      // A practitioner or a medicine on the way must not lead to the other patients who have it.
      await this.addReferrers(targets, iterated, () => this.matches);
    }
  }

  private iteratedFrom({ resource, form }: Included): Include[] {
    const type = form === 'entry' ? resource.type : 'DocumentReference';
    const includes = this.query.includes.filter(({ from, iterate }) => iterate && from === type);
    if (form === 'entry') return includes;
    const table = this.tables.documentReferences;
    return includes.map((include) => ({
      ...include,
      parameters: include.parameters.flatMap(({ name }) => table.get(name) ?? []),
    }));
  }

  private add(resource: IndexedResource, form: Included['form']): void {
    const name = form === 'entry' ? nameOf(resource) : resource.record.receipt.id;
    const known = this.seen.get(name);
    if (
      known &&
      form === 'entry' &&
      known.resource.record !== resource.record &&
      outranks(resource, known.resource)
    )
      known.resource = resource;
    if (this.seen.has(name)) return;
    const added = { resource, form };
    this.seen.set(name, added);
    if (this.included.length < MOST_INCLUDED) this.included.push(added);
    else this.truncated = `Only ${MOST_INCLUDED} resources are included on one page.`;
  }

  /** Adds what a resource refers to, in the version that its own document holds. */
  private follow(resource: IndexedResource, includes: readonly Include[]): void {
    for (const { parameters, onlyTarget } of includes) {
      for (const link of parameters.flatMap((parameter) => parameter.values(resource))) {
        if (this.included.length === MOST_INCLUDED && this.truncated) return;
        const target = targetOf(link as Link, resource);
        if (target?.id && (!onlyTarget || target.type === onlyTarget)) this.add(target, 'entry');
      }
    }
  }

  /** Adds what a search by these references would find, if it belongs with one of the `matchesOf` its target. */
  private async addReferrers(
    targets: readonly IndexedResource[],
    revincludes: readonly Include[],
    matchesOf: (target: IndexedResource) => readonly IndexedResource[],
  ): Promise<void> {
    for (const [type, includes] of groupBy(revincludes, ({ from }) => from)) {
      for (const [targetType, ofType] of groupBy(targets, (target) => target.type)) {
        const applying = includes.filter(({ onlyTarget = targetType }) => onlyTarget === targetType);
        const parameters = [...new Set(applying.flatMap((include) => include.parameters))].filter(
          (parameter) => mayPointAt(parameter, targetType),
        );
        for (let at = 0; parameters.length > 0 && at < ofType.length; at += TARGETS_A_SCAN) {
          const wanted = new Map(ofType.slice(at, at + TARGETS_A_SCAN).map((each) => [nameOf(each), each]));
          const leadsToWanted = (link: Link, resource: IndexedResource) => {
            const linked = targetOf(link, resource);
            const target = linked && wanted.get(nameOf(linked));
            return (
              target !== undefined &&
              matchesOf(target).some((match) => belongsWith(resource, match, this.tables))
            );
          };
          await this.addMatches(type, {
            test: (resource) =>
              parameters.some((parameter) =>
                parameter.values(resource).some((link) => leadsToWanted(link as Link, resource)),
              ),
            plan: unionOf([...wanted.values()].map(({ id }) => planOfLocalId(id))),
          });
        }
      }
    }
  }

  private async addMatches(type: string, condition: Pick<QueryFilter, 'test' | 'plan'>): Promise<void> {
    if (this.truncated) return;
    const form = type === 'DocumentReference' ? 'document-reference' : 'entry';
    const { states = ['current'] } = this.query.filter;
    const matcher = new Matcher(this.view, this.release, {
      type,
      collection: form === 'entry' ? 'entries' : 'documentReferences',
      filter: { ...condition, states, exact: false, arrived: [-FOREVER, FOREVER], ids: undefined, urls: [] },
      order: sortOrderOf([]),
    });
    for await (const found of matcher.matches(true, undefined, 32)) {
      if (found.length === 0) continue;
      for (const { resource } of found) this.add(resource, form);
      const all = [...this.matches, ...this.included.map(({ resource }) => resource)];
      if (this.included.splice(countThatFits(all.map(recordOf)) - this.matches.length).length > 0)
        this.truncated = 'The documents that the included resources come from are too large for one page.';
      if (this.truncated) return;
    }
  }
}

/** The view decides what may be found: the viewer's documents, as they were at the first page. */
export async function includedBy(
  view: StoreView,
  release: ReleaseName,
  query: Query,
  matches: readonly IndexedResource[],
): Promise<Pick<Inclusion, 'included' | 'truncated'>> {
  const inclusion = new Inclusion(view, release, query, matches);
  await inclusion.gather();
  return inclusion;
}
