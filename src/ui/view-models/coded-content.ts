/* The coded entries of a document as tables and lists. The mailbox makes them, so none of this is attested. */
import { knownFlagOf } from '../../document/flags.js';
import { resourcesOf } from '../../document/holders.js';
import { groupBy } from '../../fhir/maps.js';
import type { Node } from '../../fhir/model/node.js';
import { badge } from '../components/badges.js';
import { entryDetails, type EntryLinks, entryTable, modifierBadges } from '../components/entries.js';
import { figure, resultTable } from '../components/result-tables.js';
import { formatCount } from '../format.js';
import { type Fragment, html } from '../html.js';
import { attachmentsIn, embeddedFileOf } from './attachments.js';
import type { Display } from './display.js';
import { nodesAt } from './elements.js';
import { type EntryView, entryRowsOf, narrativeFactsOf, tableKindOf, usedDrugs } from './entry-tables.js';
import type { Modifier } from './modifiers.js';
import type { NarrativeRenderer } from './narratives.js';
import { panelsFirst, type ReportHead, reportHeadOf, resultRowsOf, walkResults } from './results.js';

const MAX_ROWS = 2000;
/** How much may be shown beyond the document's own size. An entry can be referred to many times. */
const EXTRA_CHARACTERS = 4_000_000;
const MAX_LIST_DEPTH = 4;
const MAX_SUMMARY_BADGES = 4;
/** The types that say who took part, and where and how a document was made. */
const BACKGROUND =
  /^(Composition|Patient|RelatedPerson|Practitioner(Role)?|Organization|Location|Device|Specimen|Provenance)$/;

/** Bounds one part of the page. The list of entries has pages, and shows what is left out here. */
class Budget {
  private rows = MAX_ROWS;
  constructor(private characters: number) {}

  /** Makes an item's rows if there is room. An urgent item has as much room again. */
  take<Row>(make: () => Row[], isUrgent = false): Row[] | undefined {
    const rows = this.rows > (isUrgent ? -MAX_ROWS : 0) ? this.takeText(make) : undefined;
    this.rows -= rows?.length ?? 0;
    return rows;
  }

  /** The same for what is not a row, such as a report's heading and conclusion. */
  takeText<Item>(make: () => Item): Item | undefined {
    if (this.characters <= 0) return undefined;
    const item = make();
    this.characters -= JSON.stringify(item).length;
    return item;
  }
}

/** An entry, with what the List that holds it says of it. */
interface Listed {
  resource: Node;
  modifiers?: Modifier[];
}

const isFlagged = (observation: Node) =>
  [observation, ...observation.all('component')]
    .flatMap((each) => each.all('interpretation'))
    .some((each) => knownFlagOf(each)?.severity !== 'none');

const distinctModifiers = (modifiers: readonly Modifier[]) =>
  Array.from(groupBy(modifiers, ({ text }) => text).values(), ([first]) => first!);

const derivedBadge = badge('note', 'Derived, not attested');

export class CodedContent {
  /** The entries that a section lists, and those of them that are in view without a click. */
  private readonly listed = new Set<Node | undefined>();
  private readonly inView = new Set<Node>();
  private lacksNarrative = false;
  private readonly budgets: Record<'inView' | 'folded' | 'results' | 'others', Budget>;

  constructor(
    private readonly display: Display,
    private readonly narratives: NarrativeRenderer,
    private readonly links: EntryLinks,
  ) {
    const budget = () => new Budget(display.content.text.length + EXTRA_CHARACTERS);
    this.budgets = { inView: budget(), folded: budget(), results: budget(), others: budget() };
  }

  /** A section's entries: in the place of its narrative, or else one click away. */
  ofSection(resources: readonly Node[], hasNarrative: boolean): Fragment {
    const entries = [...new Set(resources)].map((resource) => ({ resource }));
    const blocks = this.blocksOf(entries, hasNarrative ? this.budgets.folded : this.budgets.inView);
    if (!hasNarrative) {
      this.lacksNarrative = true;
      return html`<p class="origin">
          ${derivedBadge} This section has no narrative. These are its coded entries.
        </p>
        ${blocks}`;
    }
    // The narrative may name an entry without saying that it is refuted or stopped.
    const all = new Set(resources);
    for (const list of all)
      for (const item of list.is('List') && all.size < MAX_ROWS ? nodesAt(list, 'entry.item') : [])
        all.add(this.display.resolve(item) ?? list);
    const grave = [...all]
      .flatMap((each) => this.display.modifiers(each))
      .filter(({ tone }) => tone === 'bad')
      .sort((a, b) => Number(a.ofPart ?? false) - Number(b.ofPart ?? false));
    return html`<details>
      <summary>
        ${formatCount(entries.length, 'coded entry', 'coded entries')}
        ${modifierBadges(distinctModifiers(grave).slice(0, MAX_SUMMARY_BADGES))}
      </summary>
      <p class="origin">${derivedBadge}</p>
      ${blocks}
    </details>`;
  }

  /** The reports and results that no section has put in view. Call it after `ofSection`. */
  results(): Fragment {
    const { display, inView } = this;
    const budget = this.budgets.results;
    const reports = resourcesOf(display.content, 'DiagnosticReport').filter((report) => !inView.has(report));
    const tables = reports.map((report) => this.report({ resource: report }, budget));
    const rest = resourcesOf(display.content, 'Observation').filter(
      (observation) => !inView.has(observation),
    );
    if (rest.length > 0) {
      const head = { title: tables.length > 0 ? 'Other observations' : 'Observations' };
      tables.push(this.resultTable(head, panelsFirst(rest, display), budget));
    }
    return (
      tables.length > 0 &&
      html`<section class="card results" id="results" aria-labelledby="results-title">
        <h2 id="results-title">Results ${derivedBadge}</h2>
        <p class="muted">
          The mailbox made these tables from the document’s coded entries. Only the narrative above is
          attested. The flags are the sender’s: a result without one may still be out of range.
        </p>
        ${tables}
      </section>`
    );
  }

  /** The entries that no section lists. Those that have a table are in view. Call it last. */
  others(): Fragment {
    const { display } = this;
    const resources = display.content.entries.flatMap(({ resource }) => resource ?? []);
    const drugs = usedDrugs(display);
    const rest = resources
      .filter(
        (each) => !this.listed.has(each) && !this.inView.has(each) && !drugs.has(each) && !each.is('Binary'),
      )
      .sort((a, b) => Number(!tableKindOf(a)) - Number(!tableKindOf(b)))
      .map((resource) => ({ resource }));
    return html`<section class="card others" id="others" aria-labelledby="others-title">
      <h2 id="others-title">Other entries ${derivedBadge}</h2>
      <p class="muted">No section lists these.</p>
      ${this.blocksOf(rest, this.budgets.others)}
    </section>`;
  }

  /** Entries of one kind share a table, which stands where the first of them does. */
  private blocksOf(entries: readonly Listed[], budget: Budget, depth = 0): Fragment {
    const { display, links } = this;
    const groups = groupBy(
      entries,
      ({ resource }) => tableKindOf(resource) ?? (resource.is('Observation') ? 'results' : resource),
    );
    let leftOut = 0;
    const viewsOf = (group: readonly Listed[]) =>
      group.flatMap((each) => {
        this.listed.add(each.resource);
        const views = budget.take(() => this.viewsOf(each));
        if (!views) leftOut++;
        return views ?? [];
      });

    const blocks = Array.from(groups, ([kind, group]) => {
      const first = group[0]!;
      if (kind === 'results') {
        const observations = group.map(({ resource }) => resource);
        return this.resultTable(undefined, panelsFirst(observations, display), budget, group);
      }
      if ('columns' in kind) return entryTable(kind, viewsOf(group), links);
      if (kind.is('DiagnosticReport')) return this.report(first, budget);
      const [view] = viewsOf(group);
      if (view && kind.is('List') && depth < MAX_LIST_DEPTH) return this.list(kind, view, budget, depth);
      // Where the sections have no narrative, the substance of a document may be in an entry that none lists.
      const isOpen =
        budget !== this.budgets.others || (this.lacksNarrative && !BACKGROUND.test(kind.type.name));
      return view && entryDetails(view, links, isOpen, isOpen && this.filesOf(kind, budget));
    });
    return [blocks, this.leftOutNotice(leftOut, 'more entry', 'more entries')];
  }

  private viewsOf({ resource, modifiers = [] }: Listed): EntryView[] {
    return entryRowsOf(resource, this.display, tableKindOf(resource)).map((view) => ({
      ...view,
      modifiers: distinctModifiers([...modifiers, ...view.modifiers]),
      facts: [...view.facts, ...narrativeFactsOf(resource, false)],
    }));
  }

  /** A List's items are entries like any other, but the List may say that one is deleted, or that all are in error. */
  private list(list: Node, view: EntryView, budget: Budget, depth: number): Fragment {
    const { display } = this;
    const ofList = view.modifiers
      .filter(({ tone, ofPart }) => tone === 'bad' && !ofPart)
      .map((each) => ({ ...each, text: `List: ${each.text}` }));
    const items = list.all('entry').flatMap((entry) => {
      const resource = display.resolve(entry.get('item'));
      const flags = entry
        .all('flag')
        .map((flag): Modifier => ({ text: display.value(flag) ?? '', tone: 'warn' }));
      const modifiers = [...ofList, ...display.modifiers(entry), ...flags];
      return resource && resource !== list ? { resource, modifiers } : [];
    });
    const isWhole = items.length > 0 && items.length === list.all('entry').length;
    const remarks = view.facts.filter(({ label }) => label === 'Note' || label === 'Empty reason');
    const facts = view.facts.filter((fact) => !remarks.includes(fact));
    return [
      entryDetails({ ...view, remarks, facts }, this.links, !isWhole && list.get('entry') !== undefined),
      this.blocksOf(items, budget, depth + 1),
    ];
  }

  private report({ resource: report, modifiers = [] }: Listed, budget: Budget): Fragment {
    const { display } = this;
    this.note(report, budget);
    const head = budget.takeText(() => reportHeadOf(report, display));
    if (!head) return this.leftOutNotice(1, 'more report');
    const images = [...report.all('media'), ...report.all('image')].map((media) => {
      const link = media.get('link');
      const target = display.resolve(link);
      const [image] = target ? attachmentsIn(target) : [];
      const caption = budget.takeText(() => ({
        ...(link && display.referenceParts(link)),
        comments: [media.get('comment'), ...(target ? nodesAt(target, 'note') : [])].flatMap(
          (each) => display.value(each) ?? [],
        ),
      }));
      const href = image && this.narratives.linkTo(embeddedFileOf(image, display.content).holder);
      return caption && figure({ ...caption, href, source: target && this.narratives.imageIn(target) });
    });
    return [
      this.resultTable(
        { ...head, modifiers: distinctModifiers([...modifiers, ...head.modifiers]) },
        report.all('result'),
        budget,
      ),
      images,
      this.leftOutNotice(images.filter((each) => !each).length, 'more image'),
      this.filesOf(report, budget),
    ];
  }

  /** The files that an entry holds, with its notes. An image is shown, and anything else is a link. */
  private filesOf(resource: Node, budget: Budget): Fragment {
    const { display, narratives } = this;
    return attachmentsIn(resource)
      .filter((node) => node.resource === resource)
      .map((node) => {
        const { holder, data, type } = embeddedFileOf(node, display.content);
        const href = data === undefined ? undefined : narratives.linkTo(holder);
        const isResult = resource.is('Observation');
        const caption =
          href &&
          budget.takeText(() => ({
            name:
              display.value(node.get('title')) ??
              (isResult ? display.name(resource) : undefined) ??
              `Attachment (${type || 'unknown type'})`,
            modifiers: display.modifiers(resource).filter(({ tone }) => tone !== 'plain'),
            comments: isResult ? display.shape.remarks(resource) : [],
          }));
        return caption && figure({ ...caption, href, source: narratives.imageIn(node) });
      });
  }

  private resultTable(
    head: (Partial<ReportHead> & { title: string }) | undefined,
    starts: readonly Node[],
    budget: Budget,
    entries: readonly Listed[] = [],
  ): Fragment {
    const ofList = new Map(entries.map(({ resource, modifiers = [] }) => [resource, modifiers]));
    const rows = [];
    const files: Fragment[] = [];
    let leftOut = 0;
    for (const { node, depth } of walkResults(starts, this.display)) {
      const made = budget.take(() => resultRowsOf(node, depth, this.display), isFlagged(node));
      if (made || budget === this.budgets.results) this.note(node, budget);
      if (!made) leftOut++;
      for (const row of made ?? [])
        rows.push({ ...row, modifiers: distinctModifiers([...(ofList.get(node) ?? []), ...row.modifiers]) });
      if (made && node.is('Observation')) files.push(this.filesOf(node, budget));
    }
    return [resultTable(head, rows, this.links), files, this.leftOutNotice(leftOut, 'more result')];
  }

  private note(resource: Node, budget: Budget): void {
    if (budget !== this.budgets.folded) this.inView.add(resource);
  }

  private leftOutNotice(count: number, one: string, many?: string): Fragment {
    return (
      count > 0 &&
      html`<p class="notice warn">
        Not shown, for length: ${formatCount(count, one, many)}. <a href="${this.links()}">Entries</a> has
        them all.
      </p>`
    );
  }
}
