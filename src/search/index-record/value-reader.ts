import type { Content } from '../../document/verdict.js';
import type { Host } from '../../fhir/fhirpath/compile.js';
import { Node } from '../../fhir/model/node.js';
import { addDateTerms } from '../buckets.js';
import { fold } from '../fold.js';
import { hostOf } from '../parameters/expression.js';
import type { Extraction, Extractions } from '../parameters/extractions.js';
import { type Span, spanOf } from '../span.js';
import { addPrefixTerms, terms } from '../terms.js';
import type { Zone } from '../zone.js';
import type { Link, Token, Value, Values } from './format.js';
import type { Identities } from './identities.js';
import { partsOf, passageOf, spansOf, tokensOf } from './values.js';

const TYPE_IN_URL = /(?:^|\/)([A-Z][A-Za-z]+)\/[^/]+(?:\/_history\/[^/]+)?$/;

/** Takes the search values out of one document's resources, and gathers their terms. */
export class ValueReader {
  readonly terms = new Set<string>();
  /** The contained resources that values link to, with their rows. It grows as values are read. */
  readonly contained = new Map<Node, number>();
  private readonly content: Content;
  private readonly identities: Identities;
  private readonly extractions: Extractions;
  private readonly zone: Zone;
  private readonly host: Host;

  constructor(content: Content, identities: Identities, extractions: Extractions, zone: Zone) {
    this.content = content;
    this.identities = identities;
    this.extractions = extractions;
    this.zone = zone;
    this.host = hostOf(content);
  }

  read(focus: Node, extractions: readonly Extraction[]): Values {
    const found: Values = {};
    for (const extraction of extractions) {
      const values: Value[] = [];
      for (const item of extraction.select(focus, this.host)) {
        if (item instanceof Node) this.addNode(item, extraction, values);
        else this.addComputed(item, extraction, values);
      }
      if (values.length === 0) continue;
      found[extraction.name] = values;
      this.addTerms(values, extraction);
    }
    return found;
  }

  private addNode(node: Node, extraction: Extraction, values: Value[]): void {
    if (node.type.name === 'Extension') {
      for (const value of node.all('value')) this.addNode(value, extraction, values);
    } else {
      for (const value of this.valuesOf(node, extraction)) values.push(value);
    }
  }

  private valuesOf(node: Node, { type, onlyTarget }: Extraction): readonly Value[] {
    switch (type) {
      case 'token':
        return tokensOf(node, this.extractions.systemOf);
      case 'date':
        return spansOf(node, this.zone);
      case 'reference':
        return this.linksOf(node.is('CodeableReference') ? node.get('reference') : node, onlyTarget);
      case 'composite':
      case 'special':
        return [passageOf(node, this.extractions.systemOf)];
      default:
        return partsOf(node);
    }
  }

  /** What an expression worked out, such as the result of `exists()`. */
  private addComputed(item: unknown, { type }: Extraction, values: Value[]): void {
    const text = String(item);
    if (type === 'token') values.push([text, '']);
    else if (type === 'string' || type === 'uri') values.push(text);
    else if (type === 'reference') values.push([-1, text, '']);
    else {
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

  private addTerms(values: readonly Value[], { type, space }: Extraction): void {
    const found = this.terms;
    if (type === 'date') return addDateTerms(space, values as Span[], found);
    for (const value of values) {
      if (type === 'token') this.addCode(value as Token);
      else if (type === 'string') addPrefixTerms(fold(value as string), found);
      else if (type === 'uri') found.add(terms.uri(value as string));
      else if (type === 'reference' && typeof value !== 'number') {
        const [, url, , identifier] = value as Exclude<Link, number>;
        if (url) found.add(terms.uri(withoutVersion(url)));
        if (identifier) this.addCode(identifier);
      }
    }
  }

  addCode([code]: Token): void {
    if (code) this.terms.add(terms.code(code));
  }
}

/** A reference without its `/_history/…`, or a canonical URL without its `|version`. */
export function withoutVersion(url: string): string {
  const at = url.search(/\/_history\/|\|/);
  return at < 0 ? url : url.slice(0, at);
}
