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
