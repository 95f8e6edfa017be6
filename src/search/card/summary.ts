import type { Content } from '../../document/verdict.js';
import type { Node } from '../../fhir/model/node.js';
import { wordsOf } from '../fold.js';
import type { Summary } from './format.js';
import { identifiersOf } from './identities.js';
import { partsOf } from './values.js';

const LONGEST = 300;

const short = (text: string | undefined) =>
  text && text.length > LONGEST ? `${text.slice(0, LONGEST).toWellFormed()}…` : text;

function wordsFor(concept: Node | undefined): string | undefined {
  const codings = concept?.all('coding') ?? [];
  const display = codings.find((coding) => coding.text('display'))?.text('display');
  return concept?.text('text') ?? display ?? codings[0]?.text('code');
}

function nameOf(subject: Node): string | undefined {
  const names = subject.all('name');
  const name = names.find((each) => each.text('use') === 'official') ?? names[0];
  if (!name) return undefined;
  const parts = [...name.all('given'), ...name.all('family')].flatMap((part) => part.value ?? []);
  return name.value ?? (parts.length > 0 ? parts.join(' ') : name.text('text'));
}

/** What a list shows of a document, and the words that find it: of its title, and its subject's names and identifiers. */
export function summarise(content: Content): { summary: Summary; words: string[] } {
  const composition = content.entries[0]!.resource!;
  const reference = composition.get('subject');
  const subject = reference && content.resolver.resolve(reference);
  const holder = subject ?? reference;
  const identifiers = holder ? identifiersOf(holder).map(([, value]) => value) : [];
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
      identifier: short(identifiers[0]),
    },
  };
  const texts = [
    title,
    reference?.text('display'),
    ...(subject?.all('name').flatMap(partsOf) ?? []),
    ...identifiers,
  ];
  return { summary, words: [...new Set(texts.flatMap((text) => wordsOf(short(text) ?? '')))] };
}
