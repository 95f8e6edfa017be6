/* What each data type gives to each type of search parameter (search.html, "Search Parameter Types"). */
import type { Node } from '../../fhir/model/node.js';
import { wordsOf } from '../fold.js';
import { FOREVER, type Span, spanOf } from '../span.js';
import type { Zone } from '../zone.js';
import type { Passage, Token } from './format.js';

/** The system that a `code` element's binding implies, or ''. */
export type SystemOf = (code: Node) => string;

function token(code = '', system = '', text?: string): Token[] {
  if (text !== undefined) return [[code, system, text]];
  return code || system ? [[code, system]] : [];
}

export function tokensOf(node: Node, systemOf: SystemOf): Token[] {
  if (node.type.kind === 'primitive') {
    return node.value === undefined ? [] : token(node.value, node.type.name === 'code' ? systemOf(node) : '');
  }
  if (node.is('CodeableConcept')) {
    const tokens = node.all('coding').flatMap((coding) => tokensOf(coding, systemOf));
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
  if (node.is('Coding')) return token(node.text('code'), node.text('system'), node.text('display'));
  if (node.is('CodeableReference')) return node.all('concept').flatMap((each) => tokensOf(each, systemOf));
  if (node.is('Quantity')) return token(node.text('code'), node.text('system'));
  return token(node.text('value'));
}

/** A string itself, or each string in a name or an address. */
export function partsOf(node: Node): string[] {
  if (node.type.kind === 'primitive') return node.value === undefined ? [] : [node.value];
  return node.groups.flatMap((group) =>
    group[0].type.name === 'string' && group[0].element!.name !== 'id' ? group.flatMap(partsOf) : [],
  );
}

export function spansOf(node: Node, zone: Zone): Span[] {
  if (node.type.kind === 'primitive') {
    const span = spanOf(node.value ?? '', zone);
    return span ? [span] : [];
  }
  const within = (nodes: readonly Node[]) => nodes.flatMap((each) => spansOf(each, zone));
  if (node.is('Period')) {
    const [[start], [end]] = [within(node.all('start')), within(node.all('end'))];
    return start || end ? [[start?.[0] ?? -FOREVER, end?.[1] ?? FOREVER]] : [];
  }
  // Of a schedule, only the outer limits count.
  const spans = within([...node.all('event'), ...(node.get('repeat')?.all('bounds') ?? [])]);
  return spans.length > 0 ? [spans.reduce((a, b) => [Math.min(a[0], b[0]), Math.max(a[1], b[1])])] : [];
}

const ENTITIES: Record<string, string> = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" };

function character(entity: string, name: string): string {
  if (name[0] !== '#') return Object.hasOwn(ENTITIES, name) ? ENTITIES[name]! : entity;
  const point = Number(`0${name.slice(1)}`);
  return point <= 0x10ffff ? String.fromCodePoint(point) : entity;
}

export function passageOf(section: Node, systemOf: SystemOf): Passage {
  const xhtml = section.get('text')?.text('div') ?? '';
  const text = xhtml.replace(/<[^<>]*>/g, ' ').replace(/&(#?\w{1,8});/g, character);
  return {
    codes: section.all('code').flatMap((code) => tokensOf(code, systemOf)),
    words: [...new Set(wordsOf(text))].join(' '),
  };
}
