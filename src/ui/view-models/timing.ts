/* The repeats of a Timing, or of DSTU1's Schedule, in words. */
import type { Node } from '../../fhir/model/node.js';

export const UNITS_OF_TIME = new Map<string | undefined, string>([
  ['s', 'second'],
  ['min', 'minute'],
  ['h', 'hour'],
  ['d', 'day'],
  ['wk', 'week'],
  ['mo', 'month'],
  ['a', 'year'],
]);

const TIMES_OF_DAY = { MORN: 'morning', AFT: 'afternoon', EVE: 'evening' };
const MEALS = { '': 'meals', M: 'breakfast', D: 'lunch', V: 'dinner' };

/** HL7's displays for most of these codes are the codes themselves. */
const EVENTS = new Map<string | undefined, string>([
  ['HS', 'before sleep'],
  ['PHS', 'after going to sleep'],
  ['WAKE', 'after waking'],
  ['NOON', 'at noon'],
  ['NIGHT', 'at night'],
  ['IMD', 'immediately'],
  ...Object.entries(TIMES_OF_DAY).flatMap(([code, time]): [string, string][] => [
    [code, `in the ${time}`],
    [`${code}.early`, `in the early ${time}`],
    [`${code}.late`, `in the late ${time}`],
  ]),
  ...Object.entries(MEALS).flatMap(([code, meal]): [string, string][] => [
    [`C${code}`, `with ${meal}`],
    [`AC${code}`, `before ${meal}`],
    [`PC${code}`, `after ${meal}`],
  ]),
]);

const times = (count: string) => (count === '1' ? 'once' : count === '2' ? 'twice' : `${count} times`);

const lengthOfTime = (amount: string, code: string | undefined) =>
  `${amount} ${UNITS_OF_TIME.has(code) ? `${UNITS_OF_TIME.get(code)}${amount === '1' ? '' : 's'}` : (code ?? '(no unit)')}`;

/** Gives the phrases for how often and when, and the elements that they leave to the caller. */
export function repeatInWords(repeat: Node): { phrases: string[]; rest: Node[] } {
  const rest = new Set(repeat.groups.flat());
  function take(name: string): string | undefined {
    const node = repeat.get(name);
    if (node?.value !== undefined && node.groups.length === 0) rest.delete(node);
    return node?.value;
  }
  function takeRange(name: string): string | undefined {
    const [least, most] = [take(name), take(`${name}Max`)];
    return most === undefined || most === least ? least : `${least ?? 'up'} to ${most}`;
  }

  const events = repeat.all('when').filter(({ value }) => value !== undefined);
  for (const event of events) if (event.groups.length === 0) rest.delete(event);
  // A Schedule has one `duration`: the period of its frequency. Beside an event, senders mean different things by it.
  const isSchedule = repeat.type.properties.has('units');
  const length = (name: string, unit: string) => {
    const amount = takeRange(name);
    return amount && lengthOfTime(amount, take(unit));
  };
  const duration = length('duration', isSchedule ? 'units' : 'durationUnit');
  const period = isSchedule ? events.length === 0 && duration : length('period', 'periodUnit');
  const minutes = events.length > 0 ? take('offset') : undefined;
  const offset = minutes && lengthOfTime(minutes, 'min');
  const [frequency, count] = [takeRange('frequency'), takeRange('count')];

  const single = period && /^1 ([a-z]+)$/.exec(period)?.[1];
  const every = single ? `${single === 'hour' ? 'an' : 'a'} ${single}` : `every ${period}`;
  const when = events.map(({ value }) => {
    const words = EVENTS.get(value) ?? value!;
    if (!offset || offset.startsWith('0 ')) return words;
    return /^(before|after) /.test(words) ? `${offset} ${words}` : `${words} (${offset} later)`;
  });
  const phrases = [
    period
      ? frequency
        ? `${times(frequency)} ${every}`
        : `every ${single ?? period}`
      : frequency && times(frequency),
    when.join(' and '),
    duration && (isSchedule ? events.length > 0 && `duration ${duration}` : `over ${duration}`),
    count && `${times(count)} in all`,
  ];
  return { phrases: phrases.flatMap((phrase) => phrase || []), rest: [...rest] };
}
