import type { Content } from '../../document/verdict.js';
import { compileFhirPath } from '../../fhir/fhirpath/compile.js';
import type { FhirPathHost } from '../../fhir/fhirpath/compiled.js';
import { FhirPathError } from '../../fhir/fhirpath/error.js';
import type { Item } from '../../fhir/fhirpath/item.js';
import type { Node } from '../../fhir/model/node.js';
import type { Release } from '../../fhir/releases/release.js';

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
  const onlyTarget = branches.length === 1 ? ONLY_TARGET.exec(branches[0]!)?.[1] : undefined;
  return { branches: onlyTarget ? [branches[0]!.replace(ONLY_TARGET, '')] : branches, onlyTarget };
}

/** The element names of an expression that is a plain path, joined by dots. */
export const plainPathOf = (branch: string): string | undefined => PLAIN_PATH.exec(branch)?.[1];

/** Throws `FhirPathError` for bad syntax. An expression that fails on a document gives it no values. */
export function compileBranches(branches: readonly string[], release: Release): Select {
  const selects = branches.map((branch) => compileFhirPath(branch, release));
  return (focus, host) => {
    try {
      return selects.length === 1
        ? selects[0]!(focus, host)
        : selects.flatMap((select) => select(focus, host));
    } catch (error) {
      if (error instanceof FhirPathError) return [];
      throw error;
    }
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
