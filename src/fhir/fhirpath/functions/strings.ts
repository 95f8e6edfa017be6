import { type Compiled, fromList, fromOne, type FunctionCall, type FunctionTable } from '../compiled.js';
import { libraryError } from '../error.js';
import { EMPTY, integerOf, type Item, textOf } from '../item.js';
import { javaRegex } from '../regex.js';

type Operation = (text: string, first: string, second: string) => Item | undefined;

/** The result is empty if the input or an argument is. Any primitive is taken as its text. */
function apply({ input, args: [first, second] }: FunctionCall, operate: Operation): Compiled {
  return fromOne((focus, scope) => {
    const text = textOf(input.one(focus, scope));
    if (text === undefined) return undefined;
    const a = first ? textOf(first.one(focus, scope)) : '';
    const b = second ? textOf(second.one(focus, scope)) : '';
    return a === undefined || b === undefined ? undefined : operate(text, a, b);
  });
}

function onText(arity: number, operate: Operation): FunctionTable[string] {
  return [arity, arity, (call) => apply(call, operate)];
}

function withRegex(use: 'find' | 'whole' | 'replace'): (call: FunctionCall) => Compiled {
  return (call) => {
    const tree = call.trees[0]!;
    const fixed = tree[0] === 'literal' ? javaRegex(tree[2], use) : undefined;
    return apply(call, (text, pattern, substitution) => {
      const regex = fixed ?? javaRegex(pattern, use);
      try {
        if (use !== 'replace') return regex.test(text);
        return pattern === ''
          ? text
          : text.replace(regex, substitution.replace(/\$\{(\w+)\}/g, '$$<$1>').replace(/\$0/g, '$$&'));
      } catch (error) {
        // The engine's stack is bounded, and a repeated group over megabytes can exhaust it.
        throw libraryError('The regular expression could not be run', error);
      }
    });
  };
}

function substring({ input, args }: FunctionCall): Compiled {
  return fromOne((focus, scope) => {
    const text = textOf(input.one(focus, scope));
    if (text === undefined) return undefined;
    const start = integerOf(args[0]!.one(focus, scope));
    if (start === undefined || start < 0 || start >= text.length) return undefined;
    return text.slice(start, start + Math.max(integerOf(args[1]?.one(focus, scope)) ?? text.length, 0));
  });
}

function split({ input, args: [separator] }: FunctionCall): Compiled {
  return fromList((focus, scope) => {
    const text = textOf(input.one(focus, scope));
    const by = separator ? textOf(separator.one(focus, scope)) : '';
    if (text === undefined || by === undefined) return EMPTY;
    return by === '' ? [...text] : text.split(by);
  });
}

function join({ input, args: [separator] }: FunctionCall): Compiled {
  return fromOne((focus, scope) => {
    const texts = input.list(focus, scope).flatMap((item) => textOf(item) ?? []);
    return texts.length === 0 ? undefined : texts.join(textOf(separator?.one(focus, scope)) ?? '');
  });
}

export const stringFunctions: FunctionTable = {
  length: onText(0, (text) => text.length),
  upper: onText(0, (text) => text.toUpperCase()),
  lower: onText(0, (text) => text.toLowerCase()),
  trim: onText(0, (text) => text.trim()),
  startsWith: onText(1, (text, part) => text.startsWith(part)),
  endsWith: onText(1, (text, part) => text.endsWith(part)),
  contains: onText(1, (text, part) => text.includes(part)),
  indexOf: onText(1, (text, part) => text.indexOf(part)),
  replace: onText(2, (text, part, substitution) => text.replaceAll(part, () => substitution)),
  matches: [1, 1, withRegex('find')],
  matchesFull: [1, 1, withRegex('whole')],
  replaceMatches: [2, 2, withRegex('replace')],
  substring: [1, 2, substring],
  split: [1, 1, split],
  toChars: [0, 0, split],
  join: [0, 1, join],
};
