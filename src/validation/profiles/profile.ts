import { CORE_PROFILES } from '../../fhir/conformance/canonical.js';
import type { StructureDefinition } from '../../fhir/conformance/resources.js';
import { withArticle } from '../../fhir/issues/article.js';
import { compilePlacement } from '../base/extension-context.js';
import type { Placement } from '../base/extension-context.js';
import type { Knowledge } from '../knowledge.js';
import type { Check } from '../run.js';
import { elementCheck } from './elements.js';
import { profileRules } from './rules.js';
import { extensionValues } from './tree.js';
import type { ProfileElement } from './tree.js';
import type { Subject } from './trial.js';

/** A StructureDefinition, merged with those that it derives from. It becomes a function on first use. */
export class Profile implements Subject {
  readonly definition: StructureDefinition;
  readonly url: string;
  readonly type: string;
  /** True of the definition of a type itself, which adds nothing to the base rules. */
  readonly isBaseType: boolean;
  readonly tree: ProfileElement;
  /** Its own URL, then those of the profiles that it derives from. */
  readonly lineage: readonly string[];
  /** The profiles that a resource must meet as well. */
  readonly imposed: readonly string[];
  /** An ancestor that is not loaded, and whose rules no snapshot carries. */
  missingBase: string | undefined;
  /** What makes it a broken profile. */
  readonly faults: string[] = [];
  /** The paths of constraints that cannot be applied. */
  readonly passedOver: string[] = [];
  private readonly knowledge: Knowledge;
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
    this.isBaseType = definition.url === CORE_PROFILES + definition.type;
    this.tree = tree;
    this.knowledge = knowledge;
    this.lineage = [definition.url, ...(parent?.lineage ?? [])];
    const imposed = extensionValues(definition.extension, 'structuredefinition-imposeProfile');
    this.imposed = [...(parent?.imposed ?? []), ...imposed.map(String)];
    this.missingBase = parent?.missingBase;
  }

  /** False if it builds on a profile that is not loaded, so that any share of its rules may be unknown. */
  get isWhole(): boolean {
    return (
      this.missingBase === undefined &&
      this.imposed.every((canonical) => this.knowledge.profiles.nearest(canonical))
    );
  }

  get check(): Check {
    return (this.compiled ??= this.compile());
  }

  get placement(): Placement {
    return (this.compiledPlacement ??= compilePlacement(this.definition, this.knowledge));
  }

  private compile(): Check {
    const { url, type, missingBase, faults, knowledge } = this;
    const check = elementCheck(this.tree, knowledge);
    const imposed = this.imposed.map((canonical) => ({
      canonical,
      profile: knowledge.profiles.nearest(canonical),
    }));
    const unloaded = [
      ...(missingBase === undefined ? [] : [missingBase]),
      ...imposed.filter(({ profile }) => !profile).map(({ canonical }) => canonical),
    ];
    const gaps = [
      ...unloaded.map(
        (missing) =>
          `${url} builds on ${missing}, which is not loaded, so the rules of that profile were not checked.`,
      ),
      ...this.passedOver
        .slice(0, 1)
        .map(
          (path) => `Part of ${url} was not checked: ${path} does not say which type of the choice it is in.`,
        ),
      ...faults.slice(0, 1).map((fault) => `Part of ${url} was not checked: ${fault}.`),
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
      for (const { profile } of imposed) if (profile) run.trials.require(node, profile);
    };
  }
}
