import type { StructureDefinition } from '../../fhir/conformance/resources.js';
import type { Scope } from '../../fhir/conformance/scope.js';
import { compileFhirPath, compileInvariant, FhirPathError } from '../../fhir/fhirpath/compile.js';
import type { Node } from '../../fhir/model/node.js';
import type { ValidationContext } from '../context.js';
import { hostFor, invariantRules } from '../invariants.js';
import type { Knowledge } from './compiled-definitions.js';
import type { Profile } from './profile.js';

type ExtensionContext = NonNullable<StructureDefinition['context']>[number];
type Test = (holder: Node, run: ValidationContext, extension: Node) => boolean;

/** Where an extension may stand. */
export interface Placement {
  readonly contexts: readonly Test[];
  readonly invariants: readonly { expression: string; test: Test }[];
}

/** Where HL7's own definitions use an extension, although its contexts leave that out. */
const ALSO_USED_ON = new Map([['http://hl7.org/fhir/StructureDefinition/regex', 'ElementDefinition.type']]);

function isOfType(node: Node, name: string): boolean {
  if (name === 'Element' || name === 'Any' || node.is(name)) return true;
  // These are interfaces, and so are in no type's ancestry.
  const isInterface = name === 'CanonicalResource' || name === 'MetadataResource';
  return (
    isInterface &&
    node.type.kind === 'resource' &&
    node.type.properties.has('url') &&
    node.type.properties.has('status')
  );
}

function isAt(node: Node, steps: readonly string[], count: number): boolean {
  const step = steps[count - 1]!;
  if (count === 1) return isOfType(node, step);
  // A nested item has the type of the item that it repeats, and is a place for the same extensions.
  if (node.type.kind === 'backbone' && node.type.path === steps.slice(0, count).join('.')) return true;
  const { element, parent } = node;
  if (!element || !parent) return false;
  const typed = parent.type.properties.get(step);
  const named = step === element.name || (typed?.element === element && typed.type === node.type);
  return named && isAt(parent, steps, count - 1);
}

function isUnder(
  { resource }: Node,
  canonical: string,
  scope: Scope,
  knowledge: Knowledge,
  run: ValidationContext,
): boolean {
  const profile = knowledge.profiles.get(canonical, scope);
  if (!profile) throw new FhirPathError(`${canonical} is not loaded.`);
  return !resource.is(profile.type) || run.trials.attempt(resource, profile).ok;
}

/** A value that a definition gives stands for one somewhere else, where the extension may well belong. */
function isSampleValue({ parent, element }: Node): boolean {
  if (!parent || !element) return false;
  return (element.choice && element.path.startsWith('ElementDefinition.')) || isSampleValue(parent);
}

function contextTest({ type, expression }: ExtensionContext, scope: Scope, knowledge: Knowledge): Test {
  if (type === 'extension') {
    const url = expression.replace(/\|.*/, '');
    return (holder) => {
      const extension = holder.type.name === 'Extension' ? holder : holder.parent;
      if (extension?.type.name !== 'Extension') return false;
      const own = extension.text('url');
      return own === url || `${extension.parent?.text('url')}#${own}` === url;
    };
  }
  if (type === 'fhirpath') {
    const selected = new WeakMap<Node, Set<unknown>>();
    return (holder, run) => {
      const { resource } = holder;
      if (!selected.has(resource))
        selected.set(
          resource,
          new Set(compileFhirPath(expression, knowledge.release)(resource, hostFor(scope, knowledge, run))),
        );
      return selected.get(resource)!.has(holder);
    };
  }
  // An element id may come after its profile's URL, and may name slices.
  const steps = expression.replace(/^.*#|:[^.]*|\[x\]/g, '').split('.');
  const profile = /^(.+)#/.exec(expression)?.[1];
  return (holder, run) =>
    isAt(holder, steps, steps.length) &&
    (profile === undefined || isUnder(holder, profile, scope, knowledge, run));
}

export function compilePlacement(definition: StructureDefinition, knowledge: Knowledge): Placement {
  // The extension pack has moved some contexts since the release that a sender follows was published.
  const published = knowledge.release.catalog.find(
    'StructureDefinition',
    `${definition.url}|${knowledge.release.fhirVersion}`,
  );
  const contexts = [
    ...(definition.context ?? []),
    ...(published === definition ? [] : (published?.context ?? [])),
  ];
  const alsoUsedOn = ALSO_USED_ON.get(definition.url);
  if (alsoUsedOn !== undefined) contexts.push({ type: 'element', expression: alsoUsedOn });
  const scope = knowledge.catalog.scopeOf(definition);
  return {
    contexts: contexts.map((each) => contextTest(each, scope, knowledge)),
    invariants: (definition.contextInvariant ?? []).map((expression) => ({
      expression,
      test: (holder, run, extension) => {
        const host = hostFor(scope, knowledge, run);
        host.variables = { extension: [extension] };
        return compileInvariant(expression, knowledge.release)(holder, host) === true;
      },
    })),
  };
}

/** Why an extension may not stand where it does, if it may not. */
export function contextProblem(
  extension: Node,
  profile: Profile,
  run: ValidationContext,
): string | undefined {
  const holder = extension.parent!;
  const { contexts, invariants } = profile.placement;
  try {
    if (
      contexts.length > 0 &&
      !contexts.some((test) => test(holder, run, extension)) &&
      !isSampleValue(holder)
    ) {
      const allowed = (profile.definition.context ?? []).map(({ expression }) => expression);
      const listed = allowed.length > 8 ? `${allowed.slice(0, 8).join(', ')} and others` : allowed.join(', ');
      return `The extension ${profile.url} cannot stand on ${holder.element && holder.type.kind !== 'resource' ? holder.element.path : holder.type.name}. It belongs on: ${listed}.`;
    }
    const broken = invariants.find(({ test }) => !test(holder, run, extension));
    return broken && `The extension ${profile.url} may be used only where this holds: ${broken.expression}`;
  } catch (error) {
    if (!(error instanceof FhirPathError)) throw error;
    const message = `The context of the extension ${profile.url} was not checked: ${error.message}`;
    run.report(invariantRules['invariant-not-checked'], extension, message, { topic: message });
    return undefined;
  }
}
