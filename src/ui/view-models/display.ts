/* FHIR's data types, resources and references as text for a reader. */
import { withoutSemanticTag } from '../../document/code-displays.js';
import { Holders, isReference } from '../../document/holders.js';
import type { Content } from '../../document/verdict.js';
import { getOrInsert } from '../../fhir/maps.js';
import { inDefinitionOrder, isModifier, type Node } from '../../fhir/model/node.js';
import type { PresentationShape } from '../../fhir/releases/release.js';
import type { CompiledDefinitions } from '../../validation/profiles/definitions.js';
import { formatDateTime, formatNumber, formatSize, truncate } from '../format.js';
import { isExtension, Labels, wordsOfName } from './labels.js';
import { describeModifier, type Modifier, modifierNodesIn, TONES_BY_GRAVITY } from './modifiers.js';
import { repeatInWords, UNITS_OF_TIME } from './timing.js';

const MAX_LENGTH = 20_000;
const MAX_NAME = 200;
const MAX_MODIFIERS = 12;
/** A name may hold a reference, whose target's name holds another. */
const MAX_NESTING = 3;
const MAX_NAME_PARTS = 6;

export const joined = (parts: readonly (string | false | undefined)[], between = ' '): string | undefined =>
  parts.filter(Boolean).join(between) || undefined;

export const displayText = (node: Node | undefined) => node?.value && truncate(node.value, MAX_LENGTH);

const CROSS_VERSION = /^http:\/\/hl7\.org\/fhir\/\d\.0\/StructureDefinition\/extension-[\w.]+\.(\w+)/;

/** The nodes at a path such as `dispenseRequest.quantity`. An element of another release may come as an extension. */
export function nodesAt(node: Node, path: string): Node[] {
  const childrenOf = (parent: Node, name: string) => [
    ...parent.all(name),
    ...parent.all('extension').filter((each) => CROSS_VERSION.exec(each.text('url') ?? '')?.[1] === name),
  ];
  return path.split('.').reduce((nodes, name) => nodes.flatMap((each) => childrenOf(each, name)), [node]);
}

/** The reference that a node is, or that a CodeableReference holds. */
export const referenceIn = (node: Node | undefined): Node | undefined =>
  node && (isReference(node) ? node : node.is('CodeableReference') ? node.get('reference') : undefined);

/** An element's children that say something to a reader, in the order of its definition and with extensions last. */
export function readableChildren(node: Node): Node[] {
  const children = inDefinitionOrder(node.groups)
    .flat()
    .filter((child) => {
      const { name } = child.element!;
      if (isExtension(child)) return !/\/(narrativeLink|textLink)$/.test(child.text('url') ?? '');
      if (name === 'url') return !isExtension(node);
      return name !== 'id' && name !== 'meta' && !child.is('Narrative');
    });
  return children.sort(
    (a, b) => Number(a.element!.name === 'extension') - Number(b.element!.name === 'extension'),
  );
}

const SYSTEMS: [RegExp, string][] = [
  [/^http:\/\/loinc\.org$/, 'LOINC'],
  [/^http:\/\/snomed\.info\/sct/, 'SNOMED CT'],
  [/\/rxnorm$/, 'RxNorm'],
  [/\/atc$/, 'ATC'],
  [/\/pzn$/, 'PZN'],
  [/\/cvx$/, 'CVX'],
  [/\/icd-10(-\w+)?$/, 'ICD-10'],
  [/^urn:oid:2\.51\.1\.1$/, 'GTIN'],
];

const systemNameOf = (coding: Node) => SYSTEMS.find(([url]) => url.test(coding.text('system') ?? ''))?.[1];

/** A code that begins with a digit is labelled as a code, or it would be read as an amount. */
function displayCode(coding: Node): string | undefined {
  const code = displayText(coding.get('code'));
  return code && joined([systemNameOf(coding) ?? (/^\d/.test(code) && 'Code'), code]);
}

const codingsOf = (concept: Node) => (concept.is('Coding') ? [concept] : concept.all('coding'));
const isConcept = (node: Node) => node.is('CodeableConcept') || node.is('Coding');
export const NOT_STATED = 'Not stated: ';

/** Whether a concept only says why there is none. With a text, it says that the text has no code. */
const isAbsentConcept = (concept: Node) =>
  concept.get('coding') !== undefined &&
  !concept.get('text') &&
  codingsOf(concept).every((coding) =>
    /\/(data-absent-reason|v3[/-]NullFlavor)$/.test(coding.text('system') ?? ''),
  );
const isAbsence = (node: Node) =>
  isExtension(node) && /data-absent-reason$|nullFlavor$/i.test(node.text('url') ?? '');

/** Where a resource may have its name, the likeliest first. */
const NAME_PATHS = [
  ...[
    'title',
    'name',
    'name.productName',
    'name.name',
    'name.value',
    'deviceName.name',
    'code',
    'medication',
  ],
  ...[
    'dispense.medication',
    'vaccineCode',
    'vaccineType',
    'administeredProduct',
    'substance',
    'substance.code',
  ],
  ...['reaction.substance', 'symptom.code', 'item.code', 'ingredient.item', 'product.ingredient.item'],
  ...['description', 'type', 'class', 'relationship', 'content.title', 'contentType'],
];

/**
 * How the parts of a dosage, and of elements like it, read in a phrase, in this order. `%` stands for the value.
 * Any other part follows them, with its label.
 */
const PHRASES: Record<string, string> = {
  ...{
    sequence: 'step %',
    text: '%',
    item: '%',
    manifestation: '%',
    doseAndRate: '%',
    dose: '%',
    doseQuantity: '%',
  },
  ...{
    quantity: '%',
    amount: '%',
    strength: '%',
    rate: 'at %',
    timing: '%',
    event: '%',
    code: '%',
    repeat: '%',
  },
  ...{ dayOfWeek: 'on %', timeOfDay: 'at %', bounds: '%', end: 'until %', asNeeded: 'as needed for %' },
  ...{ asNeededFor: 'as needed for %', route: '%', method: '%', maxDosePerPeriod: 'at most %' },
  ...{ maxDosePerAdministration: 'at most % a dose', maxDosePerLifetime: 'at most % in a lifetime' },
  ...{ additionalInstruction: '%', additionalInstructions: '%', patientInstruction: '%', concept: '%' },
  ...{ reference: '%', actor: '%', individual: '%', value: '%' },
};
const PHRASE_ORDER = Object.keys(PHRASES);

/** The text of one document's content. A reference is never named without the modifiers of its target. */
export class Display {
  readonly labels: Labels;
  readonly shape: PresentationShape;
  private readonly holders: Holders;
  private readonly withdrawn: Set<Node | undefined>;
  private readonly targetTexts = Array.from({ length: MAX_NESTING + 1 }, () => new Map<Node, TargetText>());
  private readonly entryNumbers: Map<Node | undefined, number>;
  private nesting = 0;

  /** `withdrawn` holds the indexes of the entries that have been withdrawn since. */
  constructor(
    readonly content: Content,
    definitions: CompiledDefinitions,
    withdrawn: readonly number[] = [],
  ) {
    this.labels = new Labels(content, definitions);
    this.shape = content.release.presentation;
    this.entryNumbers = new Map(content.entries.map(({ node, resource }, at) => [resource ?? node, at + 1]));
    this.holders = new Holders(content);
    this.withdrawn = new Set(withdrawn.map((entry) => content.entries[entry]?.resource));
  }

  /** Whom an entry or a section is about, unless that is surely the document's one subject. */
  otherSubjectsOf(node: Node): string[] {
    return this.holders.otherSubjectsOf(node).map((reference) => `About: ${this.reference(reference)}`);
  }

  /** Why a resource is void although it does not say so. */
  private whyVoid(resource: Node): string | undefined {
    if (this.withdrawn.has(resource.rootResource)) return 'Withdrawn';
    const status = this.holders.whyVoid(resource);
    return status && `Its report or panel: ${status.replaceAll('-', ' ')}`;
  }

  /** The number, from 1, of the entry that is or contains a resource. */
  entryNumberOf(resource: Node | undefined): number | undefined {
    return this.entryNumbers.get(resource?.rootResource);
  }

  resolve(node: Node | undefined): Node | undefined {
    const reference = referenceIn(node);
    return reference && this.content.resolver.resolve(reference);
  }

  /** Any element, whole. Its extensions follow in brackets: one may say that a diagnosis is only suspected. */
  value(node: Node | undefined): string | undefined {
    if (!node) return undefined;
    const whole = this.dataTypeText(node);
    const isPhrase = whole === undefined && node.type.kind !== 'primitive';
    const own = isPhrase ? this.phrase(readableChildren(node).filter((child) => !isAbsence(child))) : whole;
    const absence = this.absence(node);
    const text = absence ? joined([NOT_STATED + absence, own && `(${own})`]) : own;
    const extensions = isPhrase ? undefined : this.extensionsOf(node);
    return text && extensions ? `${text} (${extensions})` : (text ?? extensions);
  }

  extensionsOf(node: Node): string | undefined {
    const extensions = valueParts(node)
      .flatMap(readableChildren)
      .filter((child) => child.element!.name === 'extension');
    return this.phrase(extensions.filter((extension) => !isAbsence(extension)));
  }

  /** The reason that an extension gives for a value that is missing. */
  absence(node: Node): string | undefined {
    const holders = [node, ...(node.is('Quantity') ? node.all('value') : [])];
    return this.value(
      holders
        .flatMap((each) => each.all('extension'))
        .find(isAbsence)
        ?.get('value'),
    );
  }

  /** Undefined for a concept that has only a code, which no loaded definition explains. */
  private wordsFor(concept: Node): string | undefined {
    const words = this.labels.ofConcept(concept);
    return words && truncate(words, MAX_LENGTH);
  }

  /** The codes of a concept that a clinician may look up, and any display that says something else than its text. */
  codesOf(concept: Node | undefined): string[] {
    const words = concept && isConcept(concept) ? this.wordsFor(concept)?.toLowerCase() : undefined;
    if (words === undefined) return [];
    return codingsOf(concept!).flatMap((coding) => {
      const display = displayText(coding.get('display'));
      const differs = display && !words.includes(display.toLowerCase());
      return joined([systemNameOf(coding) && displayCode(coding), differs && display]) ?? [];
    });
  }

  /** UCUM's `1` means that there is no unit, and after a number it would be read as a digit. */
  unit(quantity: Node): string | undefined {
    const [code, amount] = [quantity.text('code'), quantity.text('value')];
    const unit = this.shape.unitOf(quantity) ?? quantity.text('currency') ?? code;
    if (unit === code && UNITS_OF_TIME.has(code) && quantity.text('system') === 'http://unitsofmeasure.org')
      return `${UNITS_OF_TIME.get(code)}${amount === '1' ? '' : 's'}`;
    if (unit === code && /^\d+$/.test(code ?? '') && code !== '1')
      return this.labels.ofCode(quantity.text('system'), code) ?? `(unit ${displayCode(quantity)})`;
    return unit === '1' ? undefined : unit && withoutSemanticTag(unit).replace(/^\{([^{}]+)\}$/, '$1');
  }

  /** The number as it was written, with its comparator: `< 5` is not `5`. */
  amount(quantity: Node): string | undefined {
    return joined([quantity.text('comparator'), displayText(quantity.get('value'))]);
  }

  /** The bounds of a range. Their unit is left out if it is `known`, which is shown beside them. */
  range(range: Node, known?: string): string | undefined {
    const [low, high] = [range.get('low'), range.get('high')];
    const withUnit = (bound: Node, except: string | undefined) => {
      const unit = this.unit(bound);
      return joined([this.amount(bound) ?? '?', unit !== except && unit]);
    };
    if (low && high) {
      const sameUnit = this.unit(low) === this.unit(high);
      return `${withUnit(low, sameUnit ? this.unit(low) : undefined)} to ${withUnit(high, sameUnit ? known : undefined)}`;
    }
    const bound = low ?? high;
    return bound && joined([!bound.get('comparator') && (low ? '≥' : '≤'), withUnit(bound, known)]);
  }

  private primitiveText(node: Node): string | undefined {
    const { value } = node;
    if (value === undefined) return undefined;
    if (node.is('boolean')) return value === 'true' ? 'Yes' : 'No';
    if (node.is('date') || node.is('dateTime') || node.is('instant')) return formatDateTime(value);
    if (node.is('time')) return value.replace(/^(\d\d:\d\d):00$/, '$1');
    if (node.is('base64Binary')) return `${formatSize(Buffer.byteLength(value, 'base64'))} of data`;
    return (node.is('code') && this.labels.ofBoundCode(node)) || displayText(node);
  }

  /** Undefined for an element that is no more than its parts. */
  private dataTypeText(node: Node): string | undefined {
    if (node.type.kind === 'primitive') return this.primitiveText(node);
    if (node.type.kind !== 'complex') return undefined;
    const part = (name: string) => this.value(node.get(name));
    const texts = (...names: string[]) => names.flatMap((name) => node.all(name).map(displayText));
    const use = node.text('use');
    const withUse = (text: string | undefined) =>
      text && use && use !== 'official' && use !== 'usual' ? `${text} (${use})` : text;

    if (isConcept(node)) {
      const words = this.wordsFor(node) ?? joined(codingsOf(node).map(displayCode), ', ');
      return isAbsentConcept(node) ? `${NOT_STATED}${words}` : words;
    }
    if (isReference(node)) return this.reference(node);
    if (node.is('Quantity') || node.is('Money')) return joined([this.amount(node), this.unit(node)]);
    if (node.is('Range')) return this.range(node);
    if (node.is('Ratio')) {
      const denominator = node.get('denominator');
      const between = denominator && this.unit(denominator) ? 'per' : ':';
      return `${part('numerator') ?? '?'} ${between} ${part('denominator') ?? '?'}`;
    }
    if (node.is('Period')) {
      const [start, end] = [part('start'), part('end')];
      if (start && end) return start === end ? start : `${start} to ${end}`;
      return start ? `from ${start}` : end && `until ${end}`;
    }
    if (node.is('HumanName'))
      return withUse(joined(texts('prefix', 'given', 'family', 'suffix')) ?? part('text'));
    if (node.is('Address'))
      return withUse(
        part('text') ?? joined(texts('line', 'postalCode', 'zip', 'city', 'state', 'country'), ', '),
      );
    if (node.is('ContactPoint') || node.is('Contact'))
      return withUse(joined([part('system'), part('value')]));
    if (node.is('Identifier')) return withUse(joined([part('type') ?? part('label'), part('value')], ': '));
    if (node.is('Annotation')) {
      const source = joined([part('author'), part('time')], ', ');
      return joined([part('text'), source && `(${source})`]);
    }
    if (node.is('Attachment')) return part('title') ?? joined(['An attachment', part('contentType')], ', ');
    return node.is('SampledData') ? 'Sampled data (see the source)' : undefined;
  }

  /** The parts of an element as one phrase. None is left out: one that has no wording gets its label. */
  phrase(parts: readonly Node[]): string | undefined {
    const rankOf = ({ element }: Node) => PHRASE_ORDER.indexOf(element!.name) + 1 || Infinity;
    const texts = parts
      .toSorted((a, b) => rankOf(a) - rankOf(b) || 0)
      .map((node) => {
        const { name } = node.element!;
        if (isModifier(node)) return this.modifier(node).text;
        if (name === 'asNeeded' && node.is('boolean'))
          return node.value === 'true' ? 'as needed' : 'scheduled';
        if (name === 'isActive') return node.value === 'false' && 'not an active ingredient';
        if (name === 'repeat' && node.type.properties.has('frequency')) {
          const { phrases, rest } = repeatInWords(node);
          return joined([...phrases, this.phrase(rest)], ', ');
        }
        const text = this.value(node);
        if (text === undefined) return undefined;
        if (name === 'bounds' && !node.is('Period')) return `for ${text}`;
        return Object.hasOwn(PHRASES, name)
          ? PHRASES[name]!.replace('%', () => text)
          : `${this.labels.of(node)}: ${text}`;
      });
    const text = joined(texts, texts.some((each) => each && each.includes(', ')) ? '; ' : ', ');
    return text && truncate(text, MAX_LENGTH);
  }

  /** The elements that name a resource. */
  nameNodesOf(resource: Node): Node[] {
    for (const path of NAME_PATHS) {
      const nodes = nodesAt(resource, path).filter(({ type }) => type.kind !== 'backbone');
      // A bare code, such as an allergy's `type`, gives a kind and no name.
      if (nodes.length === 0 || (nodes[0]!.is('code') && path !== 'contentType')) continue;
      if (/\.(item|code|substance)$/.test(path)) return nodes.slice(0, MAX_NAME_PARTS);
      const rankOf = (node: Node) =>
        ['old', 'maiden', undefined, 'usual', 'official'].indexOf(node.text('use'));
      return [nodes.reduce((best, node) => (rankOf(node) > rankOf(best) ? node : best))];
    }
    return [];
  }

  /** The words that tell a resource from others of its type. Show its `modifiers` with them. */
  name(resource: Node): string | undefined {
    const own = joined(
      this.nameNodesOf(resource).map((node) => this.value(node)),
      ' + ',
    );
    // A code that comes with no words may say only what kind of prescription this is, as it does in Germany.
    const code = resource.is('Medication') ? resource.get('code') : undefined;
    if (code && !code.get('text') && !nodesAt(code, 'coding.display')[0]) {
      const items = nodesAt(resource, 'ingredient.item').slice(0, MAX_NAME_PARTS);
      return joined(
        [
          own,
          joined(
            items.map((item) => this.value(item)),
            ' + ',
          ),
        ],
        ': ',
      );
    }
    const holder =
      resource.is('PractitionerRole') && (resource.get('practitioner') ?? resource.get('organization'));
    return holder ? joined([this.reference(holder), own && `(${own})`]) : own;
  }

  modifier(node: Node): Modifier {
    return describeModifier(node, this.value(node), this.labels);
  }

  /** The modifiers of a resource or of an element, with those of its parts. If they are many, the gravest. */
  modifiers(node: Node): Modifier[] {
    const found = new Map<string, Modifier>();
    for (const each of modifierNodesIn(node)) {
      const modifier = this.modifier(each);
      const parts: string[] = [];
      for (let part = each.parent!; part !== node; part = part.parent!) {
        const isOneOfSeveral = part.parent!.all(part.element!.name).length > 1;
        parts.unshift(joined([this.labels.of(part), isOneOfSeveral && String(part.index + 1)])!);
      }
      const text = truncate(joined([parts.join(', '), modifier.text], ': ')!, 2 * MAX_NAME);
      found.set(text, parts.length > 0 ? { text, tone: modifier.tone, ofPart: true } : { ...modifier, text });
    }
    const all = [...found.values()];
    const reason = node === node.resource && this.whyVoid(node);
    if (reason && !all.some(({ voids }) => voids)) all.push({ text: reason, tone: 'bad', voids: true });
    const rankOf = ({ tone, ofPart }: Modifier) => TONES_BY_GRAVITY.indexOf(tone) + (ofPart ? 3 : 0);
    all.sort((a, b) => rankOf(a) - rankOf(b));
    if (all.length <= MAX_MODIFIERS + 1) return all;
    const text = `${formatNumber(all.length - MAX_MODIFIERS)} more modifiers: see the entry`;
    return [...all.slice(0, MAX_MODIFIERS), { text, tone: all[MAX_MODIFIERS]!.tone, ofPart: true }];
  }

  /** The name of a reference's target, or else its display text, identifier or URL; and the target's modifiers. */
  referenceParts(reference: Node): { name: string; modifiers: Modifier[] } {
    const target = this.resolve(reference);
    const { name, isCode, modifiers = [] }: Partial<TargetText> = target ? this.targetText(target) : {};
    const display = displayText(reference.get('display'));
    const type = target?.type.name ?? reference.text('type');
    const key = [target, reference].map((each) => each?.get('identifier')?.text('value')).find(Boolean);
    const address = target ? undefined : /^(?!#|urn:).*/s.exec(reference.text('reference') ?? '')?.[0];
    const unnamed = key
      ? `${type ? wordsOfName(type) : 'Identifier'} ${key}`
      : address || `Unnamed ${type ? wordsOfName(type) : 'entry'}`;
    return { name: truncate((isCode && display) || (name ?? display ?? unnamed), MAX_NAME), modifiers };
  }

  reference(reference: Node): string {
    const { name, modifiers } = this.referenceParts(reference);
    return withModifiers(name, modifiers);
  }

  /** The result is kept, since any number of references may lead to one large resource. */
  private targetText(target: Node): TargetText {
    const known = this.targetTexts[this.nesting];
    if (!known) return { name: undefined, isCode: false, modifiers: [] };
    return getOrInsert(known, target, () => {
      this.nesting++;
      const isCode = this.nameNodesOf(target).every((node) => isConcept(node) && !this.wordsFor(node));
      const text = { name: this.name(target), isCode, modifiers: this.modifiers(target) };
      this.nesting--;
      return { ...text, isCode: isCode && !target.is('PractitionerRole') };
    });
  }
}

interface TargetText {
  name: string | undefined;
  /** The name is only a code, so the display of a reference says more. */
  isCode: boolean;
  modifiers: Modifier[];
}

/** A value, and those of its parts that are not shown as values of their own. */
function valueParts(node: Node): Node[] {
  if (!isConcept(node) && !node.is('Quantity') && !node.is('Range')) return [node];
  return [node, ...node.groups.flat().flatMap((child) => (isExtension(child) ? [] : valueParts(child)))];
}

/** For where a name can only be text. */
export const withModifiers = (name: string, modifiers: readonly Modifier[]): string =>
  modifiers.length > 0 ? `${name} (${modifiers.map(({ text }) => text).join('; ')})` : name;
