import type { StructureDefinition } from '../../fhir/conformance/resources.js';
import type { Scope } from '../../fhir/conformance/scope.js';
import { compileFhirPath, compileInvariant } from '../../fhir/fhirpath/compile.js';
import { FhirPathError } from '../../fhir/fhirpath/error.js';
import type { Node } from '../../fhir/model/node.js';
import type { ValidationContext } from '../context.js';
import { hostFor, invariantRules } from '../invariants.js';
import type { CompiledDefinitions } from './definitions.js';
import type { Profile } from './profile.js';

type ExtensionContext = NonNullable<StructureDefinition['context']>[number];
type Test = (holder: Node, context: ValidationContext, extension: Node) => boolean;

/** The compiled `context` and `contextInvariant` of an extension's definition. */
export interface ExtensionContexts {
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
  definitions: CompiledDefinitions,
  context: ValidationContext,
): boolean {
  const profile = definitions.profiles.get(canonical, scope);
  if (!profile) throw new FhirPathError(`${canonical} is not loaded.`);
  return !resource.is(profile.type) || context.trials.attempt(resource, profile).ok;
}

/**
 * A fixed, pattern or example value in an ElementDefinition describes another place, where the extension may belong.
 */
function isSampleValue({ parent, element }: Node): boolean {
  if (!parent || !element) return false;
  return (element.choice && element.path.startsWith('ElementDefinition.')) || isSampleValue(parent);
}

function contextTest(
  { type, expression }: ExtensionContext,
  scope: Scope,
  definitions: CompiledDefinitions,
): Test {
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
    return (holder, context) => {
      const { resource } = holder;
      if (!selected.has(resource))
        selected.set(
          resource,
          new Set(
            compileFhirPath(expression, definitions.release)(resource, hostFor(scope, definitions, context)),
          ),
        );
      return selected.get(resource)!.has(holder);
    };
  }
  // An element id may come after its profile's URL, and may name slices.
  const steps = expression.replace(/^.*#|:[^.]*|\[x\]/g, '').split('.');
  const profile = /^(.+)#/.exec(expression)?.[1];
  return (holder, context) =>
    isAt(holder, steps, steps.length) &&
    (profile === undefined || isUnder(holder, profile, scope, definitions, context));
}

export function compileContexts({ definition, definitions, scope }: Profile): ExtensionContexts {
  // The extension pack has moved some contexts since the release that a sender follows was published.
  const { release } = definitions;
  const published = release.catalog.find('StructureDefinition', `${definition.url}|${release.fhirVersion}`);
  const contexts = [
    ...(definition.context ?? []),
    ...(published === definition ? [] : (published?.context ?? [])),
  ];
  const alsoUsedOn = ALSO_USED_ON.get(definition.url);
  if (alsoUsedOn !== undefined) contexts.push({ type: 'element', expression: alsoUsedOn });
  return {
    contexts: contexts.map((each) => contextTest(each, scope, definitions)),
    invariants: (definition.contextInvariant ?? []).map((expression) => ({
      expression,
      test: (holder, context, extension) => {
        const host = hostFor(scope, definitions, context);
        host.variables = { extension: [extension] };
        return compileInvariant(expression, release)(holder, host) === true;
      },
    })),
  };
}

/** Why an extension may not stand where it does, if it may not. */
export function contextProblem(
  extension: Node,
  profile: Profile,
  context: ValidationContext,
): string | undefined {
  const holder = extension.parent!;
  const { contexts, invariants } = profile.extensionContexts;
  try {
    if (
      contexts.length > 0 &&
      !contexts.some((test) => test(holder, context, extension)) &&
      !isSampleValue(holder)
    ) {
      const allowed = (profile.definition.context ?? []).map(({ expression }) => expression);
      const listed = allowed.length > 8 ? `${allowed.slice(0, 8).join(', ')} and others` : allowed.join(', ');
      return `The extension ${profile.url} cannot stand on ${holder.element && holder.type.kind !== 'resource' ? holder.element.path : holder.type.name}. It belongs on: ${listed}.`;
    }
    const broken = invariants.find(({ test }) => !test(holder, context, extension));
    return broken && `The extension ${profile.url} may be used only where this holds: ${broken.expression}`;
  } catch (error) {
    if (!(error instanceof FhirPathError)) throw error;
    const message = `The context of the extension ${profile.url} was not checked: ${error.message}`;
    context.report(invariantRules['invariant-not-checked'], extension, message, { topic: message });
    return undefined;
  }
}
