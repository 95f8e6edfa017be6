import type { Content } from '../../document/verdict.js';
import { compileFhirPath } from '../../fhir/fhirpath/compile.js';
import type { FhirPathHost } from '../../fhir/fhirpath/compiled.js';
import { FhirPathError } from '../../fhir/fhirpath/error.js';
import type { Item } from '../../fhir/fhirpath/item.js';
import type { TypeDef } from '../../fhir/model/definitions.js';
import type { Node } from '../../fhir/model/node.js';
import type { Release } from '../../fhir/releases/release.js';
import { ALL_BITS, elementPathOf } from './element-path.js';

export type Select = (focus: Node, host: FhirPathHost) => readonly Item[];

const ONLY_TARGET = /\.where\(resolve\(\) is (\w+)\)$/;
const PLAIN_PATH = /^(?:[A-Z]\w*\.)?([a-z]\w*(?:\.[a-z]\w*)*)$/;

/** The operands of an expression that is a union and nothing else; otherwise the whole. */
function branchesOf(expression: string): string[] {
  const branches = [''];
  let depth = 0;
  for (const [piece] of expression.matchAll(/'(?:[^'\\]|\\.)*'|\s+as\s+|\s*\|\s*|./gs)) {
    if (piece === '(' || piece === '[') depth++;
    else if (piece === ')' || piece === ']') depth--;
    if (depth === 0 && piece.trim() === '|') branches.push('');
    else if (depth === 0 && /^[\s=!<>~&+]$/.test(piece)) return [expression];
    else branches[branches.length - 1] += piece;
  }
  return branches;
}

/** The part of a parameter's expression that is about one type. HL7's may cover dozens. */
export function narrowTo(
  expression: string,
  ancestry: ReadonlySet<string>,
): { branches: string[]; onlyTarget: string | undefined } {
  const branches = branchesOf(expression.trim())
    .filter((branch) => {
      const root = /^\(*([A-Z]\w*)\./.exec(branch)?.[1];
      return root === undefined || ancestry.has(root);
    })
    // HL7 writes `as` for elements that repeat, on which it is an error.
    .map((branch) => branch.replace(/^\(?([\w.]+) as (\w+)\)?$/, '$1.ofType($2)'))
    .map((branch) => branch.replace(/\(([\w.]+) as (\w+)\)/g, '$1.ofType($2)'));
  // `resolve()` is empty for a target outside the document, whose type the reference may still tell.
  const targets = new Set(branches.map((branch) => ONLY_TARGET.exec(branch)?.[1]));
  const onlyTarget = targets.size === 1 ? [...targets][0] : undefined;
  return {
    branches: onlyTarget ? branches.map((each) => each.replace(ONLY_TARGET, '')) : branches,
    onlyTarget,
  };
}

/** The element names of an expression that is a plain path, joined by dots. */
export const plainPathOf = (branch: string): string | undefined => PLAIN_PATH.exec(branch)?.[1];

/** Whether a branch leads to a HumanName, or to a part of one. */
export function selectsNames(branch: string, from: readonly TypeDef[], release: Release): boolean {
  const unfiltered = branch.replace(/\.(?:where\((?:[^()]|\([^()]*\))*\)|first\(\))/g, '');
  const isName = (path: string) =>
    elementPathOf(path, from, release)?.types.some(({ name }) => name === 'HumanName') ?? false;
  return (
    /\.(?:family|given)$/.test(unfiltered) || isName(unfiltered) || isName(unfiltered.replace(/\.text$/, ''))
  );
}

/** An expression that fails on a document gives it no values. */
function compileBranch(branch: string, release: Release): Select {
  let select: Select | undefined;
  return (focus, host) => {
    // Compiled on first use: a thread that only answers searches never needs it.
    select ??= compileFhirPath(branch, release);
    try {
      return select(focus, host);
    } catch (error) {
      if (error instanceof FhirPathError) return [];
      throw error;
    }
  };
}

/** `from` has the types that the focus may have, and `types` those of the result. Either is empty if they are unknown. */
export function compileBranches(
  branches: readonly string[],
  from: readonly TypeDef[],
  release: Release,
): { select: Select; needs: number; types: readonly TypeDef[] } {
  const paths = branches.map((branch) =>
    from.length > 0 ? elementPathOf(branch, from, release) : undefined,
  );
  const selects = branches.map((branch, at): Select => paths[at]?.select ?? compileBranch(branch, release));
  const both =
    (first: Select, second: Select): Select =>
    (focus, host) => {
      const [some, more] = [first(focus, host), second(focus, host)];
      if (some.length === 0) return more;
      return more.length === 0 ? some : some.concat(more);
    };
  return {
    select: selects.length > 0 ? selects.reduce(both) : () => [],
    needs: paths.reduce((bits, path) => bits | (path?.needs ?? ALL_BITS), 0),
    types: paths.includes(undefined) ? [] : paths.flatMap((path) => path!.types),
  };
}

/** References resolve inside the document. What needs terminology or a profile is unknown. */
export function hostOf({ resolver }: Content): FhirPathHost {
  return {
    resolve: (reference) => resolver.resolve(reference),
    resolveUrl: (url, from) => resolver.resolveUrl(url, from),
    memberOf: () => undefined,
    conformsTo: () => undefined,
  };
}
