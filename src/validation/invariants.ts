import type { StructureDefinition } from '../fhir/conformance/resources.js';
import { Scope } from '../fhir/conformance/scope.js';
import { compileInvariant, FhirPathError, type Host } from '../fhir/fhirpath/compile.js';
import { defineRules } from '../fhir/issues/rule.js';
import type { Constraint } from '../fhir/model/definitions.js';
import type { Node } from '../fhir/model/node.js';
import { compileXPathInvariant } from '../fhir/xpath/compile.js';
import type { Check, ValidationContext } from './context.js';
import type { Knowledge } from './profiles/compiled-definitions.js';
import { membershipOf } from './terminology/bindings.js';

export const invariantRules = defineRules({
  invariant: {
    severity: 'error',
    stage: 'base',
    code: 'invariant',
    summary:
      'Every invariant of the base definitions and of a profile holds. Its own severity applies, and `invariant:KEY` sets the level of one.',
  },
  'invariant-not-checked': {
    severity: 'warning',
    stage: 'base',
    code: 'not-supported',
    summary: 'An invariant could not be evaluated, or depends on a value set or profile that is not held.',
  },
});

/** HL7's invariants that other rules check in code, faster or with a message that says more. */
const CHECKED_IN_CODE = new Set(
  'ele-1 ext-1 txt-1 txt-2 dom-2 dom-3 dom-4 dom-5 dom-6 ref-1 bdl-5 bdl-7 bdl-8 bdl-9 bdl-10 bdl-11'.split(
    ' ',
  ),
);

export function isCheckedInCode(constraint: { key: string }): boolean {
  return CHECKED_IN_CODE.has(constraint.key);
}

type Test = (node: Node, host: Host) => boolean | undefined;

/** The test of a constraint, or why it has none. */
export function compileConstraint(
  { expression, xpath }: Constraint,
  { release }: Knowledge,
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
  knowledge: Knowledge,
  source?: StructureDefinition,
): Check {
  const { key, severity, human, expression, xpath } = constraint;
  const name = source === undefined ? key : `${key} of ${source.url}`;
  const scope = source ? knowledge.catalog.scopeOf(source) : Scope.BUILT_IN;
  const words = `${human.replace(/\.?\s*$/, '.')} (${expression ?? xpath})`;
  // Guides lay their longer expressions out over many lines.
  const broken = `The invariant ${name} does not hold: ${words.replace(/\s*[\r\n]\s*/g, ' ')}`;
  const notChecked = (node: Node, run: ValidationContext, why: string) => {
    const message = `The invariant ${name} was not checked: ${why}.`;
    if (severity === 'error') run.doubt(invariantRules['invariant-not-checked'], node, message, name);
    else run.report(invariantRules['invariant-not-checked'], node, message, { topic: name });
  };
  let test: Test | FhirPathError | undefined;

  return (node, run) => {
    let holds: boolean | undefined;
    try {
      test ??= compileConstraint(constraint, knowledge);
      if (test instanceof FhirPathError) throw test;
      holds = test(node, hostFor(scope, knowledge, run));
    } catch (error) {
      if (!(error instanceof FhirPathError)) throw error;
      notChecked(node, run, error.message.replace(/\.$/, ''));
      return;
    }
    if (holds === true) return;
    // An invariant "must evaluate to true" (conformance-rules.html), so an empty result breaks it.
    if (holds === false || severity === 'error')
      run.report(invariantRules.invariant, node, broken, { severity, key });
  };
}

/** Answers the FHIRPath that is written in one scope, about one input. */
class ExpressionHost implements Host {
  variables: NonNullable<Host['variables']> = {};
  private readonly run: ValidationContext;
  private readonly knowledge: Knowledge;
  private readonly scope: Scope;

  constructor(scope: Scope, knowledge: Knowledge, run: ValidationContext) {
    this.run = run;
    this.knowledge = knowledge;
    this.scope = scope;
  }

  resolve(reference: Node): Node | undefined {
    return this.run.resolver.resolve(reference);
  }

  resolveUrl(url: string, from: Node): Node | undefined {
    return this.run.resolver.resolveUrl(url, from);
  }

  resolveCanonical(canonical: string): Node | undefined {
    const { run, scope } = this;
    const definition = this.knowledge.definitionNode(canonical, scope);
    if (!definition) run.lacks([{ type: 'ValueSet', canonical, scope }]);
    return definition;
  }

  memberOf(item: Node | string, valueSet: string): boolean | undefined {
    return membershipOf(item, this.knowledge.valueSets.get(valueSet, this.scope), this.run);
  }

  conformsTo(node: Node, canonical: string): boolean | undefined {
    const { run, scope } = this;
    const profile = this.knowledge.profiles.get(canonical, scope);
    if (!profile) run.lacks([{ type: 'StructureDefinition', canonical, scope }]);
    const trial = profile && run.trials.attempt(node, profile);
    // What could not be checked on the way to a yes must be heard of.
    if (trial?.ok && !trial.certain) run.trials.adopt(trial);
    return trial?.ok;
  }
}

export function hostFor(scope: Scope, knowledge: Knowledge, run: ValidationContext): Host {
  let host = run.hosts.get(scope);
  if (!host) run.hosts.set(scope, (host = new ExpressionHost(scope, knowledge, run)));
  return host;
}
