/* The values that each data type gives to each type of parameter (search.html, "Search Parameter Types"). */
import type { Content } from '../../document/verdict.js';
import type { FhirPathHost } from '../../fhir/fhirpath/compiled.js';
import { Node } from '../../fhir/model/node.js';
import { DAY, FOREVER, HOUR, type Span, spanOf, type Zone } from '../dates.js';
import { lettersOf, tailsOf, wordsOf } from '../fold.js';
import { bitOf } from '../parameters/element-path.js';
import { hostOf } from '../parameters/expression.js';
import type { Extraction, Extractions, Selection } from '../parameters/extractions.js';
import { addDateTerms, addPrefixTerms, terms } from '../terms.js';
import { amountsOf, amountsOfComputed } from './amounts.js';
import type { CompositeValue, FullLink, Link, SectionText, TokenValue, Value, Values } from './format.js';
import type { Identities } from './identities.js';

const TYPE_IN_URL = /(?:^|\/)([A-Z][A-Za-z]+)\/[^/]+(?:\/_history\/[^/]+)?$/;

const NO_VALUES: readonly Value[] = [];

/** Takes the search values out of one document's resources, and gathers their terms. */
export class ValueReader {
  readonly terms = new Set<string>();
  /** The contained resources that values link to, with their rows. It grows as values are read. */
  readonly contained = new Map<Node, number>();
  private readonly host: FhirPathHost;

  constructor(
    private readonly content: Content,
    private readonly identities: Identities,
    private readonly extractions: Extractions,
    private readonly zone: Zone,
  ) {
    this.host = hostOf(content);
  }

  read(focus: Node, extractions: readonly Extraction[]): Values {
    const found: Values = {};
    // A type has dozens of parameters, and a resource has the elements of few. The first bit is for those that need none.
    let present = 1;
    for (const [child] of focus.groups) present |= bitOf(child.element!);
    for (const extraction of extractions) {
      if (extraction.joins || (extraction.needs & present) === 0) continue;
      const values = this.selected(focus, extraction);
      if (values.length === 0) continue;
      found[extraction.name] = values;
      if (extraction.type === 'date') addDateTerms(extraction.space, values as Span[], this.terms);
      else for (const value of values) this.addTerms(value, extraction, extraction.isName);
    }
    return found;
  }

  private selected(focus: Node, selection: Selection): readonly Value[] {
    const items = selection.select(focus, this.host);
    if (items.length === 0) return NO_VALUES;
    const values: Value[] = [];
    for (const item of items) {
      if (item instanceof Node) this.addNode(item, selection, values);
      else this.addComputed(item, selection, values);
    }
    return values;
  }

  private addNode(node: Node, selection: Selection, values: Value[]): void {
    if (selection.components) {
      this.addComposite(node, selection.components, values);
    } else if (node.type.name === 'Extension') {
      for (const value of node.all('value')) this.addNode(value, selection, values);
    } else {
      for (const value of this.valuesOf(node, selection)) values.push(value);
    }
  }

  private addComposite(node: Node, components: readonly Selection[], values: Value[]): void {
    // The last part is the one that is most often absent: each Observation has a code, and one kind of value.
    if (components.at(-1)!.select(node, this.host).length === 0) return;
    const parts = components.map((component) => {
      const found = this.selected(node, component);
      // A composite takes no `:text`, so it needs no displays.
      return component.type === 'token' ? (found as TokenValue[]).map(withoutText) : found;
    });
    if (parts.every((part) => part.length > 0)) values.push(parts);
  }

  private valuesOf(node: Node, { type, onlyTarget }: Selection): readonly Value[] {
    switch (type) {
      case 'token':
        return tokensOf(node, this.extractions.systemOf);
      case 'date':
        return spansOf(node, this.zone);
      case 'reference':
        return this.linksOf(node.is('CodeableReference') ? node.get('reference') : node, onlyTarget);
      case 'number':
      case 'quantity':
        return amountsOf(node);
      case 'composite':
      case 'special':
        return [sectionTextOf(node, this.extractions.systemOf)];
      default:
        return partsOf(node);
    }
  }

  /** Adds a value that is not a node, such as the result of `exists()`. */
  private addComputed(item: unknown, { type }: Selection, values: Value[]): void {
    const text = String(item);
    if (type === 'token') values.push([text, '']);
    else if (type === 'string' || type === 'uri') values.push(text);
    else if (type === 'reference') values.push([-1, text, '']);
    else if (type === 'number' || type === 'quantity') values.push(...amountsOfComputed(item));
    else if (type === 'date') {
      const span = spanOf(text, this.zone);
      if (span) values.push(span);
    }
  }

  private rowOf(resource: Node): number {
    const row = this.identities.entries.get(resource)?.row ?? this.contained.get(resource);
    if (row !== undefined) return row;
    const next = this.content.entries.length + this.contained.size;
    this.contained.set(resource, next);
    return next;
  }

  private linksOf(node: Node | undefined, onlyTarget: string | undefined): Link[] {
    if (!node) return [];
    const target = node.type.kind === 'resource' ? node : this.content.resolver.resolve(node);
    const literal = target ? '' : (node.value ?? node.text('reference') ?? '');
    const type = target?.type.name ?? TYPE_IN_URL.exec(literal.slice(-200))?.[1] ?? node.text('type') ?? '';
    const logical = target === node ? undefined : node.get('identifier');
    const identifier = logical && tokensOf(logical, this.extractions.systemOf)[0];
    // A reference that does not say what it points at may well be to the type that is wanted.
    if (onlyTarget && type && type !== onlyTarget) return [];
    if (target && !identifier) return [this.rowOf(target)];
    const link = [target ? this.rowOf(target) : -1, this.identities.absolute(literal, node), type] as const;
    return [identifier ? [...link, identifier] : link];
  }

  private addTerms(value: Value, { type, components }: Selection, isName = false): void {
    const found = this.terms;
    if (type === 'token') this.addCode(value as TokenValue);
    else if (type === 'uri') found.add(terms.uri(value as string));
    else if (type === 'string') {
      for (const letters of isName ? tailsOf(value as string) : [lettersOf(value as string)])
        addPrefixTerms(letters, found);
    } else if (type === 'reference' && typeof value !== 'number') {
      const [, url, , identifier] = value as FullLink;
      if (url) found.add(terms.uri(withoutVersion(url)));
      if (identifier) this.addCode(identifier);
    } else {
      components?.forEach((component, at) => {
        for (const part of (value as CompositeValue)[at]!) this.addTerms(part, component);
      });
    }
  }

  addCode([code]: TokenValue): void {
    if (code) this.terms.add(terms.code(code));
  }
}

/** A reference without its `/_history/…`, or a canonical URL without its `|version`. */
export function withoutVersion(url: string): string {
  const at = url.search(/\/_history\/|\|/);
  return at < 0 ? url : url.slice(0, at);
}

/** The system that a `code` element's binding implies, or ''. */
type SystemOf = (code: Node) => string;

function token(code = '', system = '', text?: string): TokenValue[] {
  if (text !== undefined) return [[code, system, text]];
  return code || system ? [[code, system]] : [];
}

const withoutText = ([code, system]: TokenValue): TokenValue => [code, system];

const tokensOfCoding = (coding: Node) =>
  token(coding.text('code'), coding.text('system'), coding.text('display'));

function tokensOf(node: Node, systemOf: SystemOf): TokenValue[] {
  if (node.type.kind === 'primitive') {
    return node.value === undefined ? [] : token(node.value, node.type.name === 'code' ? systemOf(node) : '');
  }
  if (node.is('CodeableConcept')) {
    // This runs for most values of a document, and `flatMap` takes several times as long as a loop.
    const tokens: TokenValue[] = [];
    for (const coding of node.all('coding')) {
      const [found] = tokensOfCoding(coding);
      if (found) tokens.push(found);
    }
    const text = node.text('text');
    if (text !== undefined && !tokens.some((each) => each[2] === text)) tokens.push(['', '', text]);
    return tokens;
  }
  if (node.is('Identifier')) {
    return token(
      node.text('value'),
      node.text('system'),
      node.get('type')?.text('text') ?? node.text('label'),
    );
  }
  if (node.is('Coding')) return tokensOfCoding(node);
  if (node.is('CodeableReference')) return node.all('concept').flatMap((each) => tokensOf(each, systemOf));
  if (node.is('Quantity')) return token(node.text('code'), node.text('system'));
  return token(node.text('value'));
}

export function partsOf(node: Node): string[] {
  if (node.type.kind === 'primitive') return node.value === undefined ? [] : [node.value];
  return node.groups.flatMap((group) =>
    group[0].type.name === 'string' && group[0].element!.name !== 'id' ? group.flatMap(partsOf) : [],
  );
}

function spansOf(node: Node, zone: Zone): Span[] {
  if (node.type.kind === 'primitive') {
    const span = spanOf(node.value ?? '', zone);
    if (!span) return [];
    // An instant is a point in time, however few digits its seconds have.
    return [node.type.name === 'instant' ? [span[0], span[0] + 1] : span];
  }
  const within = (nodes: readonly Node[]) => nodes.flatMap((each) => spansOf(each, zone));
  if (node.is('Period')) {
    const [[start], [end]] = [within(node.all('start')), within(node.all('end'))];
    return start || end ? [[start?.[0] ?? -FOREVER, end?.[1] ?? FOREVER]] : [];
  }
  // Of a schedule, only the outer limits count. DSTU1 has an `end` where later releases have `bounds`.
  const repeat = node.get('repeat');
  const spans = within([
    ...node.all('event'),
    ...(repeat?.all('bounds') ?? []),
    ...(repeat?.all('end') ?? []),
  ]);
  if (spans.length === 0) return [];
  const [from, until] = spans.reduce((a, b) => [Math.min(a[0], b[0]), Math.max(a[1], b[1])]);
  const bounds = repeat?.get('bounds');
  const goesOn =
    (repeat?.get('period') ?? repeat?.get('units') ?? bounds) && !repeat!.get('end') && !bounds?.is('Period');
  return [[from, goesOn ? Math.max(until, Math.min(from + lengthOf(bounds), FOREVER)) : until]];
}

const LONGEST_UNITS = new Map<string | undefined, number>([
  ['h', HOUR],
  ['d', DAY],
  ['wk', 7 * DAY],
  ['mo', 31 * DAY],
  ['a', 366 * DAY],
]);

/** The most time that a Duration or a Range of them can stand for. */
function lengthOf(bounds: Node | undefined): number {
  const duration = bounds?.get('high') ?? bounds;
  const isExact = duration && !duration.text('comparator')?.startsWith('>');
  return (isExact && Number(duration.text('value')) * LONGEST_UNITS.get(duration.text('code'))!) || Infinity;
}

const ENTITIES: Record<string, string> = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" };

function character(entity: string, name: string): string {
  if (name[0] !== '#') return Object.hasOwn(ENTITIES, name) ? ENTITIES[name]! : entity;
  const point = Number(`0${name.slice(1)}`);
  return point <= 0x10ffff ? String.fromCodePoint(point) : entity;
}

function sectionTextOf(section: Node, systemOf: SystemOf): SectionText {
  const xhtml = section.get('text')?.text('div') ?? '';
  const text = xhtml.replace(/<[^<>]*>/g, ' ').replace(/&(#?\w{1,8});/g, character);
  return {
    codes: section.all('code').flatMap((code) => tokensOf(code, systemOf)),
    words: [...new Set(wordsOf(text))].join(' '),
  };
}
