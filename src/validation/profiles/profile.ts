import { CORE_PROFILES } from '../../fhir/conformance/canonical.js';
import type { StructureDefinition } from '../../fhir/conformance/resources.js';
import type { Scope, ScopedCanonical } from '../../fhir/conformance/scope.js';
import { withArticle } from '../../fhir/issues/wording.js';
import type { Check, ProfileCheck } from '../context.js';
import { type Missing, whyMissing } from '../gaps.js';
import { allowedProfiles } from './allowed.js';
import type { CompiledDefinitions } from './definitions.js';
import { elementCheck } from './elements.js';
import { compileContexts, type ExtensionContexts } from './extension-context.js';
import { profileRules } from './rules.js';
import { extensionValues, type ProfileElement } from './tree.js';

/** A StructureDefinition, merged with those that it derives from. Its check is compiled on first use. */
export class Profile implements ProfileCheck {
  readonly url: string;
  readonly type: string;
  readonly scope: Scope;
  /** True of the definition of a type itself, which adds nothing to the base rules. */
  readonly isBaseType: boolean;
  /** Its own URL, then those of the profiles that it derives from. */
  readonly lineage: readonly string[];
  /** The profiles that a resource must meet as well. */
  readonly imposed: readonly ScopedCanonical[];
  /** An ancestor that is not loaded, and whose rules no snapshot carries. */
  missingBase: Missing | undefined;
  /** What is broken in its own definition. */
  readonly faults: string[] = [];
  /** The paths of constraints that cannot be applied. */
  readonly ignoredPaths: string[] = [];
  private whole: boolean | undefined;
  private compiled: Check | undefined;
  private compiledContexts: ExtensionContexts | undefined;

  constructor(
    readonly definition: StructureDefinition,
    readonly tree: ProfileElement,
    readonly parent: Profile | undefined,
    readonly definitions: CompiledDefinitions,
  ) {
    this.url = definition.url;
    this.type = definition.type;
    this.scope = definitions.catalog.scopeOf(definition);
    this.isBaseType = definition.url === CORE_PROFILES + definition.type;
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
    return [this.missingBase ?? [], allowedProfiles(this.imposed, this.definitions).unloaded].flat();
  }

  /** False if it is broken, or builds on a profile that is not loaded, so that some of its rules may be unknown. */
  get isWhole(): boolean {
    return (this.whole ??= !this.broken && this.unloaded.length === 0);
  }

  get check(): Check {
    return (this.compiled ??= this.compile());
  }

  get extensionContexts(): ExtensionContexts {
    return (this.compiledContexts ??= compileContexts(this));
  }

  private compile(): Check {
    const { url, type, broken, unloaded, definitions } = this;
    const check = elementCheck(this.tree, definitions);
    const imposed = allowedProfiles(this.imposed, definitions).profiles;
    const gaps = [
      ...unloaded.map(
        (missing) =>
          `${url} builds on ${missing.canonical}, which ${whyMissing(missing, definitions.catalog)}, so the rules of that profile were not checked.`,
      ),
      ...this.ignoredPaths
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
    return (node, context) => {
      if (!node.is(type)) {
        context.report(
          profileRules['profile-type'],
          node,
          () => `${url} is a profile on ${type}, but this is ${withArticle(node.type.name)}.`,
        );
        return;
      }
      check?.(node, context);
      for (const gap of gaps) context.reportUnchecked(profileRules['profile-not-checked'], node, gap, gap);
      if (broken) context.trials.markBroken();
      else if (unloaded.length > 0) context.noteGaps(unloaded);
      for (const profile of imposed) context.trials.require(node, profile);
    };
  }
}
