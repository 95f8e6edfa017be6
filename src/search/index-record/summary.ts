import type { CodeDisplays } from '../../document/code-displays.js';
import type { Content } from '../../document/verdict.js';
import type { Node } from '../../fhir/model/node.js';
import { wordsOf } from '../fold.js';
import type { Person, Summary } from './format.js';
import { identifiersOf } from './party.js';
import { partsOf } from './values.js';

const LONGEST = 300;
const MOST_NAMES = 6;
const MODIFIER_TEXTS: Record<string, string> = {
  deceased: 'Deceased',
  active: 'Record not active',
  link: 'Linked record',
  animal: 'Animal',
};

export const short = (text: string | undefined) =>
  text && text.length > LONGEST ? `${text.slice(0, LONGEST).toWellFormed()}…` : text;

/** A concept's words. Failing those, its first code. */
export function wordsFor(
  concept: Node | undefined,
  displays: CodeDisplays,
  ofCode = (code: string) => code,
): string | undefined {
  const code = concept?.get('coding')?.text('code');
  return (concept && displays.ofConcept(concept)) ?? (code && ofCode(code));
}

/** A name that is no longer the person's is shown only if there is no other. */
function preferenceOf(name: Node): number {
  const use = name.text('use') ?? 'usual';
  if (use === 'old' || use === 'maiden' || name.get('period')?.get('end')) return 0;
  return use === 'official' ? 3 : use === 'usual' ? 2 : 1;
}

/** A file's sender may say nothing of its patient but an address. */
const addressIn = (reference: Node, { file, resolver }: Content) =>
  file && !resolver.resolve(reference) ? reference.text('reference') : undefined;

function textsOf(reference: Node, content: Content): (string | undefined)[] {
  const subject = content.resolver.resolve(reference);
  return [
    addressIn(reference, content)?.split('/').at(-1),
    reference.text('display'),
    ...(subject?.all('name').flatMap(partsOf) ?? []),
    ...identifiersOf(subject ?? reference).map(([, value]) => value),
  ];
}

const namesOf = (subject: Node) => subject.all('name').toSorted((a, b) => preferenceOf(b) - preferenceOf(a));

function textOfName(name: Node): string | undefined {
  const parts = [...name.all('given'), ...name.all('family')].flatMap((part) => part.value ?? []);
  const text = name.text('text');
  // Some senders have the given name, or the family name, only in the text.
  if (text && !(name.get('given') && name.get('family')) && parts.every((part) => text.includes(part)))
    return text;
  return name.value ?? (parts.length > 0 ? parts.join(' ') : name.text('productName'));
}

export function nameOf(subject: Node): string | undefined {
  const [name] = namesOf(subject);
  return name && textOfName(name);
}

function otherNamesOf(subject: Node): string[] | undefined {
  const names = namesOf(subject)
    .slice(1, MOST_NAMES)
    .flatMap((name) => short(textOfName(name)) ?? [])
    .filter((name) => name.includes(' '));
  return names.length > 0 ? names : undefined;
}

export const personOf = (subject: Node | undefined, display?: string): Person => ({
  name: short((subject && nameOf(subject)) ?? display),
  gender: short(subject?.text('gender')),
  otherNames: subject && otherNamesOf(subject),
  birthOrder: subject?.get('multipleBirth')?.is('integer') ? short(subject.text('multipleBirth')) : undefined,
});

/** What the subject's modifiers say, unless it is what a reader assumes. Its document's page has the details. */
function modifiersOf(subject: Node): string[] | undefined {
  const texts = subject.groups.flatMap(([{ element, value }]) => {
    const { modifier, name } = element!;
    if (
      !modifier ||
      value === (name === 'active' ? 'true' : 'false') ||
      /^(active|final|current)$/.test(value ?? '')
    )
      return [];
    return name === 'status' ? `Status: ${short(value)}` : (MODIFIER_TEXTS[name] ?? 'Has a modifier');
  });
  return texts.length > 0 ? [...new Set(texts)] : undefined;
}

/** Gives what the inbox lists of a document, and the words of its title and its subjects' names and identifiers. */
export function summarise(content: Content, displays: CodeDisplays): { summary: Summary; words: string[] } {
  const composition = content.entries[0]!.resource!;
  const reference = composition.get('subject');
  const subject = reference && content.resolver.resolve(reference);
  const holder = subject ?? reference;

  const gender = subject?.get('gender');
  const title = composition.text('title') ?? content.root.text('title');

  const summary: Summary = {
    title: short(title),
    kind: short(wordsFor(composition.get('type'), displays)),
    date: short(composition.text('date')),
    status: short(composition.text('status')),
    patient: reference && {
      ...personOf(subject, reference.text('display')),
      birthDate: short(subject?.text('birthDate')),
      gender: short(gender?.value ?? wordsFor(gender, displays)),
      identifier: short(identifiersOf(holder!)[0]?.[1] ?? addressIn(reference, content)),
      modifiers: subject && modifiersOf(subject),
    },
  };
  const texts = [title, ...composition.all('subject').flatMap((each) => textsOf(each, content))];
  return { summary, words: [...new Set(texts.flatMap((text) => wordsOf(short(text) ?? '')))] };
}
