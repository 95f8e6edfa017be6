import type { Scope } from '../fhir/conformance/scope.js';
import type { Host } from '../fhir/fhirpath/compile.js';
import type { Node } from '../fhir/model/node.js';
import type { ValidationContext } from './context.js';
import { membershipOf } from './terminology/bindings.js';

/** Answers the FHIRPath that is written in one scope, about one input. */
export class ExpressionHost implements Host {
  variables: NonNullable<Host['variables']> = {};
  private readonly run: ValidationContext;
  private readonly scope: Scope;

  constructor(run: ValidationContext, scope: Scope) {
    this.run = run;
    this.scope = scope;
  }

  resolve(reference: Node): Node | undefined {
    return this.run.resolver.resolve(reference);
  }

  resolveUrl(url: string, from: Node): Node | undefined {
    return this.run.resolveUrl(url, from);
  }

  resolveCanonical(canonical: string): Node | undefined {
    const { run, scope } = this;
    const definition = run.knowledge.definitionNode(canonical, scope);
    if (!definition) run.lacks([{ type: 'ValueSet', canonical, scope }]);
    return definition;
  }

  memberOf(item: Node | string, valueSet: string): boolean | undefined {
    return membershipOf(item, this.run.knowledge.valueSets.get(valueSet, this.scope), this.run);
  }

  conformsTo(node: Node, canonical: string): boolean | undefined {
    const { run, scope } = this;
    const profile = run.knowledge.profiles.get(canonical, scope);
    if (!profile) run.lacks([{ type: 'StructureDefinition', canonical, scope }]);
    const trial = profile && run.trials.attempt(node, profile);
    // What could not be checked on the way to a yes must be heard of.
    if (trial?.ok && !trial.certain) run.trials.adopt(trial);
    return trial?.ok;
  }
}
