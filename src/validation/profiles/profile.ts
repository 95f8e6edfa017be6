import { CORE_PROFILES } from '../../fhir/conformance/canonical.js';
import type { StructureDefinition } from '../../fhir/conformance/resources.js';
import type { Scope, ScopedCanonical } from '../../fhir/conformance/scope.js';
import { withArticle } from '../../fhir/issues/article.js';
import type { Check, Subject } from '../context.js';
import { type Missing, whyMissing } from '../gaps.js';
import { allowedProfiles } from './allowed.js';
import type { Knowledge } from './compiled-definitions.js';
import { elementCheck } from './elements.js';
import { compilePlacement, type Placement } from './extension-context.js';
import { profileRules } from './rules.js';
import { extensionValues, type ProfileElement } from './tree.js';

/** A StructureDefinition, merged with those that it derives from. It becomes a function on first use. */
export class Profile implements Subject {
  readonly definition: StructureDefinition;
  readonly url: string;
  readonly type: string;
  readonly scope: Scope;
  readonly parent: Profile | undefined;
  /** True of the definition of a type itself, which adds nothing to the base rules. */
  readonly isBaseType: boolean;
  readonly tree: ProfileElement;
  /** Its own URL, then those of the profiles that it derives from. */
  readonly lineage: readonly string[];
  /** The profiles that a resource must meet as well. */
  readonly imposed: readonly ScopedCanonical[];
  /** An ancestor that is not loaded, and whose rules no snapshot carries. */
  missingBase: Missing | undefined;
  /** What is broken in its own definition. */
  readonly faults: string[] = [];
  /** The paths of constraints that cannot be applied. */
  readonly passedOver: string[] = [];
  private readonly knowledge: Knowledge;
  private whole: boolean | undefined;
  private compiled: Check | undefined;
  private compiledPlacement: Placement | undefined;

  constructor(
    definition: StructureDefinition,
    tree: ProfileElement,
    parent: Profile | undefined,
    knowledge: Knowledge,
  ) {
    this.definition = definition;
    this.url = definition.url;
    this.type = definition.type;
    this.scope = knowledge.catalog.scopeOf(definition);
    this.parent = parent;
    this.isBaseType = definition.url === CORE_PROFILES + definition.type;
    this.tree = tree;
    this.knowledge = knowledge;
    this.lineage = [definition.url, ...(parent?.lineage ?? [])];
    const imposed = extensionValues(definition.extension, 'structuredefinition-imposeProfile');
    this.imposed = [
      ...(parent?.imposed ?? []),
      ...imposed.map((canonical) => ({ canonical: String(canonical), scope: this.scope })),
    ];
    this.missingBase = parent?.missingBase;
  }

  /** The nearest profile that is broken, among itself and those that it derives from. */
  get broken(): Profile | undefined {
    return this.faults.length > 0 ? this : this.parent?.broken;
  }

  /** The profiles that it builds on and that are not loaded. */
  get unloaded(): Missing[] {
    return [this.missingBase ?? [], allowedProfiles(this.imposed, this.knowledge).unloaded].flat();
  }

  /** False if it is broken, or builds on a profile that is not loaded, so that any share of its rules may be unknown. */
  get isWhole(): boolean {
    return (this.whole ??= !this.broken && this.unloaded.length === 0);
  }

  get check(): Check {
    return (this.compiled ??= this.compile());
  }

  get placement(): Placement {
    return (this.compiledPlacement ??= compilePlacement(this.definition, this.knowledge));
  }

  private compile(): Check {
    const { url, type, broken, unloaded, knowledge } = this;
    const check = elementCheck(this.tree, knowledge);
    const imposed = allowedProfiles(this.imposed, knowledge).profiles;
    const gaps = [
      ...unloaded.map(
        (missing) =>
          `${url} builds on ${missing.canonical}, which ${whyMissing(missing, knowledge.catalog)}, so the rules of that profile were not checked.`,
      ),
      ...this.passedOver
        .slice(0, 1)
        .map(
          (path) => `Part of ${url} was not checked: ${path} does not say which type of the choice it is in.`,
        ),
      ...(broken
        ? [
            `Part of ${url} was not checked, because ${broken === this ? 'it' : broken.url} is broken: ${broken.faults[0]}.`,
          ]
        : []),
    ];
    return (node, run) => {
      if (!node.is(type)) {
        run.report(
          profileRules['profile-type'],
          node,
          () => `${url} is a profile on ${type}, but this is ${withArticle(node.type.name)}.`,
        );
        return;
      }
      check?.(node, run);
      for (const gap of gaps) run.doubt(profileRules['profile-not-checked'], node, gap, gap);
      if (broken) run.trials.markBroken();
      else if (unloaded.length > 0) run.lacks(unloaded);
      for (const profile of imposed) run.trials.require(node, profile);
    };
  }
}
