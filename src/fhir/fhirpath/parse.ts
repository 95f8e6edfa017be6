import { createRequire } from 'node:module';
import type { Release } from '../releases/release.js';
import { type DefinitionTable, openTable } from '../tables/table.js';
import { FhirPathError, libraryError } from './error.js';

export type LiteralKind = 'Boolean' | 'String' | 'Number' | 'Date' | 'DateTime' | 'Time';

/** A parsed expression, as compact JSON. A step whose input is `null` starts at `$this`. */
export type Tree =
  | readonly ['member', input: Tree | null, name: string]
  | readonly ['call', input: Tree | null, name: string, args: readonly Tree[]]
  | readonly ['operator', left: Tree, symbol: string, right: Tree]
  | readonly ['is' | 'as', input: Tree, type: string]
  | readonly ['variable', name: string]
  | readonly ['literal', kind: LiteralKind, text: string]
  | readonly ['quantity', value: string, unit: string]
  | readonly ['$this' | '$index' | '$total' | '{}'];

export type TreeOf<Kind extends Tree[0]> = Extract<Tree, { 0: Kind }>;

/** A node of the `fhirpath` library's syntax tree. */
interface Syntax {
  type: string;
  text: string;
  children: [Syntax, Syntax, ...Syntax[]];
  delimitedText?: string;
  direction?: string;
  value: string;
  unit: string;
}

const ESCAPES: Record<string, string> = { f: '\f', n: '\n', r: '\r', t: '\t' };

let parser: { parse(expression: string): Syntax } | undefined;

/** Parses with the library's grammar. Only its parser is loaded, and only when this is first called. */
export function parse(expression: string): Tree {
  parser ??= createRequire(import.meta.url)('fhirpath/src/parser/index.js') as NonNullable<typeof parser>;
  try {
    return convert(parser.parse(quoteKeywords(withoutDoubleQuotes(expression))));
  } catch (error) {
    throw libraryError('Not valid FHIRPath', error);
  }
}

/** Published guides put strings in double quotes, and names too, as FHIRPath's first release did. */
function withoutDoubleQuotes(expression: string): string {
  return expression.replace(
    /'(?:\\.|[^'\\])*'|`[^`]*`|\/\/[^\n]*|\/\*.*?\*\/|([.%]?)"((?:\\.|[^"\\])*)"/gs,
    (match, before: string | undefined, text: string | undefined) => {
      if (text === undefined) return match;
      if (before) return `${before}\`${text}\``;
      return `'${text.replace(/\\.|'/gs, (sign) => (sign === "'" ? "\\'" : sign))}'`;
    },
  );
}

/** Profiles write `text.div`, which the reference validator reads and the grammar does not. */
function quoteKeywords(expression: string): string {
  return expression.replace(
    /'(?:\\.|[^'\\])*'|`[^`]*`|(?<=^|[.(])(div|mod|(?:year|month|week|day|hour|minute|(?:milli)?second)s?)\b/gs,
    (match, keyword: string | undefined) => (keyword ? `\`${keyword}\`` : match),
  );
}

function convert(syntax: Syntax): Tree {
  const { type, text, children } = syntax;
  switch (type) {
    case 'EntireExpression':
    case 'TermExpression':
    case 'ParenthesizedTerm':
    case 'LiteralTerm':
      return convert(children[0]);
    case 'InvocationTerm':
      return invocation(null, children[0]);
    case 'InvocationExpression':
      return invocation(convert(children[0]), children[1]);
    case 'IndexerExpression':
      return ['call', convert(children[0]), '[]', [convert(children[1])]];
    case 'PolarityExpression':
      return text === '-' ? ['call', convert(children[0]), '-', []] : convert(children[0]);
    case 'SortDirectionArgument':
      return syntax.direction === 'desc' ? ['call', convert(children[0]), '-', []] : convert(children[0]);
    case 'TypeExpression':
      return [text === 'is' ? 'is' : 'as', convert(children[0]), children[1].text.replaceAll('`', '')];
    case 'ExternalConstantTerm':
      return ['variable', unquote(syntax.delimitedText ?? text)];
    case 'NullLiteral':
      return ['{}'];
    case 'QuantityLiteral':
      return ['quantity', syntax.value, unquote(syntax.unit)];
    case 'StringLiteral':
      return ['literal', 'String', unquote(text)];
    case 'LongNumberLiteral':
      return ['literal', 'Number', text.slice(0, -1)];
    case 'BooleanLiteral':
    case 'NumberLiteral':
    case 'DateLiteral':
    case 'DateTimeLiteral':
    case 'TimeLiteral': {
      const kind = type.replace('Literal', '') as LiteralKind;
      return ['literal', kind, text.replace(/^@T?/, '')];
    }
    default:
      if (type.endsWith('Expression')) return ['operator', convert(children[0]), text, convert(children[1])];
      throw new FhirPathError(`This FHIRPath syntax is not supported: ${type}`);
  }
}

function invocation(input: Tree | null, { type, text, children }: Syntax): Tree {
  switch (type) {
    case 'MemberInvocation':
      return ['member', input, unquote(text)];
    case 'FunctionInvocation': {
      const parts = (children[0].children as Syntax[] | undefined) ?? [];
      const args = parts.flatMap((part) => {
        if (part.type === 'Identifier') return [];
        return part.type === 'ParamList' ? part.children : [part];
      });
      return ['call', input, unquote(text), args.map(convert)];
    }
    case 'ThisInvocation':
      return input ?? ['$this'];
    default:
      return [type === 'IndexInvocation' ? '$index' : '$total'];
  }
}

function unquote(text: string): string {
  if (text[0] !== "'" && text[0] !== '`') return text;
  // An escape that FHIRPath lacks, such as \d, keeps its backslash: its author meant it for a regex.
  return text
    .slice(1, -1)
    .replace(/\\(u[0-9a-fA-F]{4}|[`"'\\/fnrt])/g, (_, code: string) =>
      code.length > 1 ? String.fromCharCode(parseInt(code.slice(1), 16)) : (ESCAPES[code] ?? code),
    );
}

const tables = new Map<string, DefinitionTable>();

/** The table's index is parsed at start-up, so it holds a short hash of each expression, not its text. */
export function bucketOf(expression: string): string {
  let hash = 0;
  for (let i = 0; i < expression.length; i++) hash = (hash * 31 + expression.charCodeAt(i)) % 1021;
  return String(hash);
}

/** The tree of one of HL7's own expressions, parsed when the definitions were built. */
export function preparsedTree(expression: string, { name }: Release): Tree | undefined {
  if (!tables.has(name)) tables.set(name, openTable(`${name}-fhirpath`));
  const bucket = tables.get(name)!.get<[expression: string, tree: Tree][]>(bucketOf(expression));
  return bucket?.find(([text]) => text === expression)?.[1];
}
