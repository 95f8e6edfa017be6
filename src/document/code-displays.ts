/* The words that the loaded definitions have for the codes of one document. */
import { scopesOfInput } from '../fhir/conformance/claimed-scopes.js';
import type { Scope } from '../fhir/conformance/scope.js';
import type { Node } from '../fhir/model/node.js';
import type { CompiledDefinitions } from '../validation/profiles/definitions.js';
import { claimedProfiles } from './pipeline.js';
import type { Content } from './verdict.js';

/** SNOMED CT's full names end in the kind of concept, which is only in a reader's way. */
export const withoutSemanticTag = (name: string): string =>
  name.replace(
    / (- unit of product usage )?\((qualifier value|unit of presentation|finding|disorder|substance|product|procedure|situation|organism|body structure)\)$/,
    '',
  );

export class CodeDisplays {
  private knownScope: Scope | undefined;

  constructor(
    private readonly content: Content,
    protected readonly definitions: CompiledDefinitions,
  ) {}

  /** The packages that the document claims. Intake seldom needs them, since most codes come with a display. */
  protected get scope(): Scope {
    const { root, release, entries } = this.content;
    const ofEntries = () =>
      entries.flatMap(({ resource }) =>
        resource ? release.bundle.labels(resource).profiles.map(({ url }) => url) : [],
      );
    return (this.knownScope ??= scopesOfInput(
      claimedProfiles(root, release, { claims: [] }),
      ofEntries,
      this.definitions.catalog,
    )[0]!);
  }

  /** A code's display: from the version of its system that is named, any other version, or a value set. */
  ofCode(system: string | undefined, code: string | undefined, version?: string): string | undefined {
    if (system === undefined || code === undefined) return undefined;
    const { codeSystems, catalog } = this.definitions;
    for (const wanted of new Set([version, undefined])) {
      for (const held of codeSystems.find(system, wanted, this.scope)) {
        const display = held.concept(code)?.display;
        if (display) return display;
      }
    }
    const listed = catalog.listedDisplay(system, code);
    return system === 'http://snomed.info/sct' ? listed && withoutSemanticTag(listed) : listed;
  }

  /** The sender's text or display, or else that of the definitions. Undefined for a concept that has only a code. */
  ofConcept(concept: Node): string | undefined {
    const codings = concept.is('Coding') ? [concept] : concept.all('coding');
    return (
      concept.text('text') ??
      codings.find((coding) => coding.text('display'))?.text('display') ??
      codings
        .map((each) => this.ofCode(each.text('system'), each.text('code'), each.text('version')))
        .find(Boolean)
    );
  }
}
