import type { Content } from '../../document/verdict.js';
import type { Node } from '../../fhir/model/node.js';
import { wordsOf } from '../fold.js';
import type { Summary } from './format.js';
import { identifiersOf } from './party.js';
import { partsOf } from './values.js';

const LONGEST = 300;

export const short = (text: string | undefined) =>
  text && text.length > LONGEST ? `${text.slice(0, LONGEST).toWellFormed()}…` : text;

/** A concept's text or display. Failing those, its first code. */
export function wordsFor(concept: Node | undefined, ofCode = (code: string) => code): string | undefined {
  const codings = concept?.all('coding') ?? [];
  const display = codings.find((coding) => coding.text('display'))?.text('display');
  const code = codings[0]?.text('code');
  return concept?.text('text') ?? display ?? (code && ofCode(code));
}

/** A name that is no longer the person's is shown only if there is no other. */
function preferenceOf(name: Node): number {
  const use = name.text('use') ?? 'usual';
  if (use === 'old' || use === 'maiden' || name.get('period')?.get('end')) return 0;
  return use === 'official' ? 3 : use === 'usual' ? 2 : 1;
}

function textsOf(reference: Node, { resolver }: Content): (string | undefined)[] {
  const subject = resolver.resolve(reference);
  return [
    reference.text('display'),
    ...(subject?.all('name').flatMap(partsOf) ?? []),
    ...identifiersOf(subject ?? reference).map(([, value]) => value),
  ];
}

export function nameOf(subject: Node): string | undefined {
  const [name] = subject.all('name').toSorted((a, b) => preferenceOf(b) - preferenceOf(a));
  if (!name) return undefined;
  const parts = [...name.all('given'), ...name.all('family')].flatMap((part) => part.value ?? []);
  return name.value ?? (parts.length > 0 ? parts.join(' ') : (name.text('text') ?? name.text('productName')));
}

/** Gives what the inbox lists of a document, and the words of its title and its subjects' names and identifiers. */
export function summarise(content: Content): { summary: Summary; words: string[] } {
  const composition = content.entries[0]!.resource!;
  const reference = composition.get('subject');
  const subject = reference && content.resolver.resolve(reference);
  const holder = subject ?? reference;

  const gender = subject?.get('gender');
  const title = composition.text('title') ?? content.root.text('title');

  const summary: Summary = {
    title: short(title),
    kind: short(wordsFor(composition.get('type'))),
    date: short(composition.text('date')),
    status: short(composition.text('status')),
    patient: reference && {
      name: short((subject && nameOf(subject)) ?? reference.text('display')),
      birthDate: short(subject?.text('birthDate')),
      gender: short(gender?.value ?? wordsFor(gender)),
      identifier: short(holder && identifiersOf(holder)[0]?.[1]),
    },
  };
  const texts = [title, ...composition.all('subject').flatMap((each) => textsOf(each, content))];
  return { summary, words: [...new Set(texts.flatMap((text) => wordsOf(short(text) ?? '')))] };
}
