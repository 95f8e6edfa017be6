/* FHIR's data types, resources and references as text for a reader. */
import { withoutSemanticTag } from '../../document/code-displays.js';
import { Holders, isReference, resourcesOf, subjectReferencesOf } from '../../document/holders.js';
import type { Content } from '../../document/verdict.js';
import { UCUM } from '../../fhir/fhirpath/ucum.js';
import { getOrInsert, groupBy } from '../../fhir/maps.js';
import { isModifier, type Node } from '../../fhir/model/node.js';
import type { PresentationShape } from '../../fhir/releases/release.js';
import { identify } from '../../search/index-record/identities.js';
import type { CompiledDefinitions } from '../../validation/profiles/definitions.js';
import { formatDateTime, formatNumber, formatSize, truncate } from '../format.js';
import {
  ABSENT_SYSTEM,
  activeIngredients,
  extensionsIn,
  nameNodesOf,
  nodesAt,
  readableChildren,
  referenceIn,
} from './elements.js';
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

/** A text with a note in brackets, or whichever of them there is. */
export const noted = (text: string | undefined, note: string | undefined): string | undefined =>
  text && note ? `${text} (${note})` : (text ?? note);

export const displayText = (node: Node | undefined) => node?.value && truncate(node.value, MAX_LENGTH);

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
/** These codes of absence still say something of the value, such as that there was a trace. */
const SAYS_AMOUNT = /^(TRC|QS|PINF|NINF|(positive|negative)-infinity)$/;

/** Whether a concept only says why there is none. With a text, it says that the text has no code. */
const isAbsentConcept = (concept: Node) =>
  concept.get('coding') !== undefined &&
  !concept.get('text') &&
  codingsOf(concept).every(
    (coding) =>
      !SAYS_AMOUNT.test(coding.text('code') ?? '') && ABSENT_SYSTEM.test(coding.text('system') ?? ''),
  );
const isAbsence = (node: Node) =>
  isExtension(node) &&
  /data-absent-reason$|nullFlavor$/i.test(node.text('url') ?? '') &&
  !SAYS_AMOUNT.test(node.text('value') ?? '');

const unlabelled = (names: string) => Object.fromEntries(names.split(' ').map((name) => [name, '%']));

/**
 * How the parts of a dosage, and of elements like it, read in a phrase, in this order. `%` stands for the value.
 * Any other part follows them, with its label.
 */
const PHRASES: Record<string, string> = {
  ...unlabelled(
    'text item location actor individual manifestation doseAndRate dose doseQuantity quantity amount strength',
  ),
  rate: 'at %',
  ...unlabelled('timing event code repeat'),
  dayOfWeek: 'on %',
  timeOfDay: 'at %',
  bounds: '%',
  end: 'until %',
  asNeeded: 'as needed for %',
  asNeededFor: 'as needed for %',
  ...unlabelled('route method'),
  maxDosePerPeriod: 'at most %',
  maxDosePerAdministration: 'at most % a dose',
  maxDosePerLifetime: 'at most % in a lifetime',
  ...unlabelled('additionalInstruction additionalInstructions patientInstruction concept reference value'),
};
const PHRASE_ORDER = Object.keys(PHRASES);

/** The text of one document's content. A reference is never named without the modifiers of its target. */
export class Display {
  readonly labels: Labels;
  readonly shape: PresentationShape;
  readonly holders: Holders;
  private readonly earlierVersions: Set<Node>;
  private readonly withdrawn: Set<Node | undefined>;
  private readonly targetTexts = Array.from({ length: MAX_NESTING + 1 }, () => new Map<Node, TargetText>());
  private readonly entryNumbers: Map<Node | undefined, number>;
  private readonly knownModifiers = new Map<Node, readonly Modifier[]>();
  /** The elements that have no text. Each is looked at twice, which for nested ones would double with every level. */
  private readonly blanks = new Set<Node>();
  private listEntries: Map<Node | undefined, Node[]> | undefined;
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
    const hasVersions = new Set(content.entries.map(({ url }) => url?.value)).size < content.entries.length;
    const identities = hasVersions
      ? [...identify(content, { sender: '', sha256: '' }, undefined).entries.values()]
      : [];
    this.earlierVersions = new Set(identities.flatMap(({ older, resource }) => (older ? resource : [])));
    this.withdrawn = new Set(withdrawn.map((entry) => content.entries[entry]?.resource));
  }

  /** Whom an entry or a section is about, unless that is surely the document's one subject. */
  otherSubjectsOf(node: Node): string[] {
    return this.holders.otherSubjectsOf(node).map((reference) => `About: ${this.reference(reference)}`);
  }

  /** Why a resource is void although it does not say so. */
  private whyVoid(resource: Node): string | undefined {
    if (this.withdrawn.has(resource.rootResource)) return 'Withdrawn';
    if (this.earlierVersions.has(resource.rootResource)) return 'Earlier version';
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

  /**
   * Any element, whole. Its extensions follow in brackets: one may say that a diagnosis is only suspected. As a name,
   * it is `brief`: without further displays of its code, its period of use and the like.
   */
  value(node: Node | undefined, brief = false): string | undefined {
    if (!node || this.blanks.has(node)) return undefined;
    const whole = this.dataTypeText(node, brief);
    const isPhrase = whole === undefined && node.type.kind !== 'primitive';
    const own = isPhrase ? this.phrase(readableChildren(node).filter((child) => !isAbsence(child))) : whole;
    // A reference has its reason for a name.
    const absence = isReference(node) ? undefined : this.absence(node);
    const text = absence ? noted(NOT_STATED + absence, own) : own;
    const all = noted(text, isPhrase ? undefined : this.extensionsOf(node));
    if (all === undefined) this.blanks.add(node);
    return all;
  }

  extensionsOf(node: Node): string | undefined {
    const extensions = extensionsIn(node).filter((extension) => !isAbsence(extension));
    return extensions.length > 0 ? this.phrase(extensions) : undefined;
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

  /** A coding's display, if it says something that the words of its concept do not: "Left leg" beside "Leg". */
  private furtherDisplay(coding: Node, words: string): string | undefined {
    const display = displayText(coding.get('display'));
    return display && !words.toLowerCase().includes(withoutSemanticTag(display).toLowerCase())
      ? display
      : undefined;
  }

  /** The codes of a concept that a clinician may look up, and its further displays. */
  codesOf(concept: Node | undefined): string[] {
    const words = concept && isConcept(concept) ? this.wordsFor(concept) : undefined;
    if (words === undefined) return [];
    return codingsOf(concept!).flatMap(
      (coding) =>
        joined([systemNameOf(coding) && displayCode(coding), this.furtherDisplay(coding, words)]) ?? [],
    );
  }

  /** UCUM's `1` means that there is no unit, and after a number it would be read as a digit. */
  unit(quantity: Node): string | undefined {
    const [code, amount] = [quantity.text('code'), quantity.text('value')];
    const unit = this.shape.unitOf(quantity) ?? quantity.text('currency') ?? code;
    if (unit === code && UNITS_OF_TIME.has(code) && quantity.text('system') === UCUM)
      return `${UNITS_OF_TIME.get(code)}${amount === '1' ? '' : 's'}`;
    if (unit === code && /^\d+$/.test(code ?? '') && code !== '1')
      return this.labels.ofCode(quantity.text('system'), code) ?? `(unit ${displayCode(quantity)})`;
    if (unit === undefined || unit === '1') return undefined;
    // Two of a "500 mg tablet" must not read as 2,500 mg.
    return withoutSemanticTag(unit)
      .replace(/^\{([^{}]+)\}$/, '$1')
      .replace(/^(?=\d)/, '× ');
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
  private dataTypeText(node: Node, brief: boolean): string | undefined {
    if (node.type.kind === 'primitive') return this.primitiveText(node);
    if (node.type.kind !== 'complex') return undefined;
    const part = (name: string) => this.value(node.get(name));
    const texts = (...names: string[]) => names.flatMap((name) => node.all(name).map(displayText));
    const use = node.text('use');
    const withRest = (text: string | undefined, ...names: string[]) => {
      const rest = brief ? [] : names.flatMap((name) => node.all(name));
      return (
        text && noted(text, joined([use !== 'official' && use !== 'usual' && use, this.phrase(rest)], ', '))
      );
    };

    if (isConcept(node)) {
      const words = this.wordsFor(node) ?? joined(codingsOf(node).map(displayCode), ', ');
      const further =
        words && !brief ? codingsOf(node).map((coding) => this.furtherDisplay(coding, words)) : [];
      return isAbsentConcept(node)
        ? `${NOT_STATED}${words}`
        : noted(words, joined([...new Set(further)], '; '));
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
    if (node.is('HumanName') || node.is('Address')) {
      const parts = node.is('Address')
        ? texts('line', 'postalCode', 'zip', 'city', 'district', 'state', 'country')
        : texts('prefix', 'given', 'family', 'suffix');
      const [text, ofParts] = [part('text'), joined(parts, node.is('Address') ? ', ' : ' ')];
      if (parts.every((each) => text?.includes(each ?? ''))) return withRest(text, 'period');
      return withRest(ofParts, ...(text && !ofParts?.includes(text) ? ['text'] : []), 'period');
    }
    if (node.is('ContactPoint') || node.is('Contact'))
      return withRest(joined([part('system'), part('value')]), 'period');
    if (node.is('Identifier')) {
      const kind = this.value(node.get('type') ?? node.get('label'), true);
      return withRest(joined([kind, part('value')], ': '), 'period', 'assigner');
    }
    if (node.is('Annotation')) {
      const source = joined([part('author'), part('time')], ', ');
      return joined([part('text'), source && `(${source})`]);
    }
    if (node.is('Attachment'))
      return withRest(
        part('title') ?? joined(['An attachment', part('contentType')], ', '),
        'url',
        'creation',
      );
    return node.is('SampledData') ? 'Sampled data (see the source)' : undefined;
  }

  /** The parts of an element as one phrase. None is left out: one that has no wording gets its label. */
  phrase(parts: readonly Node[]): string | undefined {
    const rankOf = ({ element }: Node) => PHRASE_ORDER.indexOf(element!.name) + 1 || Infinity;
    const step = parts.find(({ element, parent }) => element!.name === 'sequence' && parent!.is('Dosage'));
    const texts = parts
      .filter((node) => node !== step)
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
    return joined([step && `Step ${this.value(step)}`, text && truncate(text, MAX_LENGTH)], ': ');
  }

  private namesOf(nodes: readonly Node[]): string | undefined {
    const more = nodes.length > MAX_NAME_PARTS && `${formatNumber(nodes.length - MAX_NAME_PARTS)} more`;
    return joined([...nodes.slice(0, MAX_NAME_PARTS).map((node) => this.value(node, true)), more], ' + ');
  }

  /** The words that tell a resource from others of its type. Show its `modifiers` with them. */
  name(resource: Node): string | undefined {
    const nodes = nameNodesOf(resource);
    const own = this.namesOf(nodes);
    // A code that comes with no words may say only what kind of prescription this is, as it does in Germany.
    const code = resource.is('Medication') ? resource.get('code') : undefined;
    if (code && !code.get('text') && !nodesAt(code, 'coding.display')[0])
      return joined([own, this.namesOf(activeIngredients(nodesAt(resource, 'ingredient.item')))], ': ');
    if (nodes[0]?.element!.name === 'type')
      return joined([...new Set([own, this.value(resource.get('description'))])], ': ');
    const holder =
      resource.is('PractitionerRole') && (resource.get('practitioner') ?? resource.get('organization'));
    return holder ? noted(this.reference(holder), own) : own;
  }

  modifier(node: Node): Modifier {
    const modifier = describeModifier(node, this.value(node, true), this.labels);
    const extensions = node.type.kind === 'primitive' ? this.extensionsOf(node) : undefined;
    return extensions && !modifier.text.includes(extensions)
      ? { ...modifier, text: `${modifier.text} (${extensions})` }
      : modifier;
  }

  /** What the Lists that hold a resource say against it. It is void if nothing else lists it. */
  private listModifiersOf(resource: Node): Modifier[] {
    this.listEntries ??= groupBy(
      resourcesOf(this.content, 'List').flatMap((list) => list.all('entry')),
      (entry) => this.resolve(entry.get('item')),
    );
    const marks = (this.listEntries.get(resource) ?? []).map((entry) => {
      if (entry.text('deleted') === 'true') return 'Deleted from the list';
      return entry.parent!.text('status') === 'entered-in-error' ? 'List: Entered in error' : undefined;
    });
    const voids =
      marks.length > 0 &&
      marks.every(Boolean) &&
      this.holders.holdersOf(resource).every((each) => each.is('List'));
    return [...new Set(marks)].flatMap((text) => (text ? { text, tone: 'bad', voids } : []));
  }

  /** The modifiers of a resource or of an element, with those of its parts. If they are many, the gravest. */
  modifiers(node: Node): readonly Modifier[] {
    return this.nesting > 0
      ? this.findModifiers(node)
      : getOrInsert(this.knownModifiers, node, () => this.findModifiers(node));
  }

  private findModifiers(node: Node): Modifier[] {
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
    if (node === node.resource) {
      const reason = this.whyVoid(node);
      if (reason && !all.some(({ voids }) => voids)) all.push({ text: reason, tone: 'bad', voids: true });
      all.push(...this.listModifiersOf(node));
    }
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
    const absence = this.absence(reference);
    const own = (isCode && display) || (name ?? display ?? (absence ? NOT_STATED + absence : unnamed));
    return { name: truncate(own, MAX_NAME), modifiers };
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
      const isCode =
        !target.is('PractitionerRole') &&
        nameNodesOf(target).every((node) => isConcept(node) && !this.wordsFor(node));
      // Another person's image or diagnosis must not pass for the patient's.
      const hasSubjects = [this.content.entries[0]!.resource!, target].every(
        (each) => subjectReferencesOf(each)[0],
      );
      const about = (hasSubjects ? this.otherSubjectsOf(target) : []).slice(0, MAX_NAME_PARTS);
      const modifiers = [
        ...about.map((text): Modifier => ({ text, tone: 'warn' })),
        ...this.modifiers(target),
      ];
      const name = this.name(target);
      this.nesting--;
      return { name, isCode, modifiers };
    });
  }
}

interface TargetText {
  name: string | undefined;
  /** The name is only a code, so the display of a reference says more. */
  isCode: boolean;
  modifiers: Modifier[];
}

/** For where a name can only be text. */
export const withModifiers = (name: string, modifiers: readonly Modifier[]): string =>
  modifiers.length > 0 ? `${name} (${modifiers.map(({ text }) => text).join('; ')})` : name;
