import type { StructureDefinition } from '../fhir/conformance/resources.js';
import { Scope } from '../fhir/conformance/scope.js';
import { compileInvariant } from '../fhir/fhirpath/compile.js';
import type { FhirPathHost } from '../fhir/fhirpath/compiled.js';
import { FhirPathError } from '../fhir/fhirpath/error.js';
import { defineRules } from '../fhir/issues/rule.js';
import type { Constraint } from '../fhir/model/definitions.js';
import type { Node } from '../fhir/model/node.js';
import { compileXPathInvariant } from '../fhir/xpath/compile.js';
import type { Check, ValidationContext } from './context.js';
import type { CompiledDefinitions } from './profiles/definitions.js';
import { membershipOf } from './terminology/bindings.js';
import { DEVIANT } from './tolerance.js';

export const invariantRules = defineRules({
  invariant: {
    severity: 'error',
    stage: 'base',
    code: 'invariant',
    summary:
      'Every invariant of the base definitions and of a profile holds. Its own severity applies, and `invariant:KEY` sets the level of one.',
    tolerant: DEVIANT,
  },
  'invariant-not-checked': {
    severity: 'warning',
    stage: 'base',
    code: 'not-supported',
    summary: 'An invariant could not be evaluated, or depends on a value set or profile that is not held.',
  },
});

/** HL7's invariants that other rules check in code, faster or with a message that says more. */
export const CHECKED_IN_CODE = new Set(
  'ele-1 ext-1 txt-1 txt-2 dom-2 dom-3 dom-4 dom-5 dom-6 ref-1 bdl-5 bdl-7 bdl-8 bdl-9 bdl-10 bdl-11'.split(
    ' ',
  ),
);

type Test = (node: Node, host: FhirPathHost) => boolean | undefined;

/** Compiles a constraint, or returns the error that prevents it. */
export function compileConstraint(
  { expression, xpath }: Constraint,
  { release }: CompiledDefinitions,
): Test | FhirPathError {
  try {
    if (expression) return compileInvariant(expression, release);
    return xpath ? compileXPathInvariant(xpath, release) : new FhirPathError('it has no expression');
  } catch (error) {
    if (!(error instanceof FhirPathError)) throw error;
    return error;
  }
}

/** `source` is the profile that states the constraint; the base definitions have none. */
export function invariantCheck(
  constraint: Constraint,
  definitions: CompiledDefinitions,
  source?: StructureDefinition,
): Check {
  const { key, severity, human, expression, xpath } = constraint;
  const name = source === undefined ? key : `${key} of ${source.url}`;
  const scope = source ? definitions.catalog.scopeOf(source) : Scope.BUILT_IN;
  const words = `${human.replace(/\.?\s*$/, '.')} (${expression ?? xpath})`;
  // Guides lay their longer expressions out over many lines.
  const broken = `The invariant ${name} does not hold: ${words.replace(/\s*[\r\n]\s*/g, ' ')}`;
  const notChecked = (node: Node, context: ValidationContext, why: string) => {
    const message = `The invariant ${name} was not checked: ${why}.`;
    if (severity === 'error')
      context.reportUnchecked(invariantRules['invariant-not-checked'], node, message, name);
    else context.report(invariantRules['invariant-not-checked'], node, message, { topic: name });
  };
  let test: Test | FhirPathError | undefined;

  return (node, context) => {
    let holds: boolean | undefined;
    try {
      test ??= compileConstraint(constraint, definitions);
      if (test instanceof FhirPathError) throw test;
      holds = test(node, hostFor(scope, definitions, context));
    } catch (error) {
      if (!(error instanceof FhirPathError)) throw error;
      notChecked(node, context, error.message.replace(/\.$/, ''));
      return;
    }
    if (holds === true) return;
    // An invariant "must evaluate to true" (conformance-rules.html), so an empty result breaks it.
    if (holds === false || severity === 'error')
      context.report(invariantRules.invariant, node, broken, { severity, key });
  };
}

/** Provides `resolve()`, `memberOf()` and `conformsTo()` to the FHIRPath expressions of one scope. */
function createHost(
  scope: Scope,
  definitions: CompiledDefinitions,
  context: ValidationContext,
): FhirPathHost {
  const { resolver, trials } = context;
  return {
    variables: {},
    resolve: (reference) => resolver.resolve(reference),
    resolveUrl: (url, from) => resolver.resolveUrl(url, from),
    resolveCanonical(canonical) {
      const definition = definitions.definitionNode(canonical, scope);
      if (!definition) context.noteGaps([{ type: 'ValueSet', canonical, scope }]);
      return definition;
    },
    memberOf: (item, valueSet) => membershipOf(item, definitions.valueSets.get(valueSet, scope), context),
    conformsTo(node, canonical) {
      const profile = definitions.profiles.get(canonical, scope);
      if (!profile) context.noteGaps([{ type: 'StructureDefinition', canonical, scope }]);
      const trial = profile && trials.attempt(node, profile);
      // A success with unchecked parts is adopted, so that the sender is told of those parts.
      if (trial?.ok && !trial.certain) trials.adopt(trial);
      return trial?.ok;
    },
  };
}

export function hostFor(
  scope: Scope,
  definitions: CompiledDefinitions,
  context: ValidationContext,
): FhirPathHost {
  let host = context.hosts.get(scope);
  if (!host) context.hosts.set(scope, (host = createHost(scope, definitions, context)));
  return host;
}
