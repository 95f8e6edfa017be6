/* The elements that change what an entry means. The definitions say which they are, with `isModifier`. */
import { inDefinitionOrder, isModifier, type Node } from '../../fhir/model/node.js';
import { formatCode } from '../format.js';
import { isExtension, type Labels, wordsOfName } from './labels.js';

export interface Modifier {
  text: string;
  /** `plain` for what a reader would assume anyway, and `bad` for what reverses the entry. */
  tone: 'plain' | 'warn' | 'bad';
  /** The entry is not true, or never was, and so is struck through. */
  voids?: boolean;
  /** It is a modifier of one part of the entry, which its text names. */
  ofPart?: boolean;
}

export const TONES_BY_GRAVITY: readonly Modifier['tone'][] = ['bad', 'warn', 'plain'];

/** These say what kind of entry it is, and no value of them is a warning. */
const DESCRIPTIVE = /^(identifier|class|code|event|scope)$/;

const VOID = /^(entered.in.error|withdrawn|cancelled|refuted|nullified|error)$/;
const NEGATIVE =
  /^(not-|stopped|revoked|aborted|declined|rejected|refused|failed|deny|contraindicated|ignore)/;
const ROUTINE =
  /^(final|active|confirmed|completed?|finished|current|available|ok|actual|issued|recorded|taking(-as-directed)?|(original-|filler-|instance-)?order|snapshot|working|instance|N)$/;

/** The words for true and for false, where the element's name will not do. */
const BOOLEANS: Record<string, [string, string] | undefined> = {
  doNotPerform: ['Do not perform', 'To be performed'],
  wasNotGiven: ['Not given', 'Given'],
  refusedIndicator: ['Refused', 'Not refused'],
  didNotOccurFlag: ['Did not occur', 'Occurred'],
  exclude: ['Excluded', 'Not excluded'],
  deleted: ['Deleted from the list', 'Not deleted'],
};

/**
 * The modifiers of a resource or an element, at any depth. Those of a data type, such as a quantity's comparator or
 * a name's use, are left out: they change only that value, and are shown with it.
 */
export function modifierNodesIn(node: Node, found: Node[] = []): Node[] {
  for (const group of inDefinitionOrder(node.groups)) {
    for (const child of group) {
      if (child.type.kind === 'resource') continue;
      const isOfValue = node.type.kind === 'complex' && !isExtension(child);
      if (isModifier(child) && !isOfValue) found.push(child);
      else modifierNodesIn(child, found);
    }
  }
  return found;
}

function booleanModifier(node: Node): Modifier {
  const { name } = node.element!;
  const label = wordsOfName(name.replace(/^is(?=[A-Z])/, ''));
  const isTrue = node.value === 'true';
  const text = (BOOLEANS[name] ?? [label, `Not ${label.toLowerCase()}`])[isTrue ? 0 : 1];
  if (name === 'active') return { text, tone: isTrue ? 'plain' : 'warn' };
  if (!isTrue || name === 'ordered') return { text, tone: 'plain' };
  const isOfDrug = name === 'doNotPerform' && node.parent!.type.name.startsWith('Medication');
  return { text: isOfDrug ? 'Do not give' : text, tone: 'bad', voids: name === 'deleted' };
}

/** Every code is put in the words of its definition first, so that no text or display can hide it. */
function codedModifier(node: Node, labels: Labels, given: string): Modifier {
  const codings = node.is('Coding') ? [node] : (node.get('code') ?? node).all('coding');
  const codes = [node.value, ...codings.map((coding) => coding.text('code'))].flatMap((code) => code ?? []);
  const defined = codings.flatMap((coding) => {
    const code = coding.text('code') ?? '';
    const isPlain = [VOID, NEGATIVE].some((pattern) => pattern.test(code));
    return isPlain ? formatCode(code) : (labels.ofCode(coding.text('system'), code) ?? []);
  });
  const words = node.is('code') && /^[a-z -]+$/.test(node.value ?? '') ? formatCode(node.value!) : given;
  const folded = (text: string) => text.toLowerCase().replaceAll('-', ' ');
  const unsaid = [...new Set(defined)].filter((each) => folded(each) !== folded(words));
  const isStatus = /status$/i.test(node.element!.name);
  const said = unsaid.length > 0 ? `${unsaid.join(', ')} (${words})` : (defined[0] ?? words);
  const text = isStatus && codes.length > 0 ? said : `${labels.of(node)}: ${said}`;

  if (codes.some((code) => VOID.test(code))) return { text, tone: 'bad', voids: true };
  if (codes.some((code) => NEGATIVE.test(code))) return { text, tone: 'bad' };
  // A completed prescription or statement is of a drug that the patient no longer takes.
  const hasEnded = codes[0] === 'completed' && /^Medication(Req|Pre|Sta)/.test(node.parent!.type.name);
  const isRoutine =
    DESCRIPTIVE.test(node.element!.name) || (codes.length > 0 && codes.every((code) => ROUTINE.test(code)));
  return { text, tone: isRoutine && !hasEnded ? 'plain' : 'warn' };
}

/** `value` is the element as text. */
export function describeModifier(node: Node, value: string | undefined, labels: Labels): Modifier {
  if (node.is('boolean') && node.value !== undefined) return booleanModifier(node);
  if (isExtension(node)) {
    const url = node.text('url') ?? 'see the source';
    const text = `A modifier changes its meaning: ${labels.ofExtension(url) ?? url}`;
    return { text: value ? `${text} (${value})` : text, tone: 'bad' };
  }
  if (node.element!.name === 'implicitRules')
    return { text: `Only to be read under the rules at ${value}`, tone: 'bad' };
  return codedModifier(node, labels, value ?? 'not stated');
}
