import { Scope } from '../../fhir/conformance/scope.js';
import { setChild } from '../../fhir/formats/plain.js';
import { defineRules } from '../../fhir/issues/rule.js';
import { quote } from '../../fhir/issues/wording.js';
import type { Binding } from '../../fhir/model/definitions.js';
import type { Node } from '../../fhir/model/node.js';
import type { Check, ValidationContext } from '../context.js';
import { describeGap, type Gap, isBroken, whyMissing } from '../gaps.js';
import { isInModifier, type Mend } from '../tolerance.js';
import { GRAMMARS } from './code-systems.js';
import { codingRules, onlySystemOf, reportNotChecked } from './codings.js';
import { type CompiledValueSet, type Container, expandedCodes, type ValueSets } from './value-sets.js';

export const bindingRules = defineRules({
  'binding-required': {
    severity: 'error',
    stage: 'base',
    code: 'code-invalid',
    summary: 'An element with a required binding, or a maximum value set, has a code from that value set.',
    tolerant: {
      mended: "a code of the value set that lacks the set's only system",
      deviant: true,
      except: "the specification's own binding of a status or other modifier",
    },
  },
  'binding-extensible': {
    severity: 'warning',
    stage: 'base',
    code: 'code-invalid',
    summary:
      "An element with an extensible binding has a code from that value set, if a suitable one exists. A profile's own binding or value replaces the base definition's.",
  },
  'binding-not-checked': {
    severity: 'warning',
    stage: 'base',
    code: 'not-supported',
    summary:
      "A required binding was not checked, because its value set, or a version or a filter that it draws on, is not held or cannot be evaluated. Reported once for each. For a profile's extensible binding it is information.",
  },
});

/** Where these resources are bound to media types, their definitions also allow these short names. */
const FORMAT_SHORTHANDS = ['xml', 'json', 'ttl'];
const USE_SHORTHANDS = ['CapabilityStatement', 'Conformance', 'TestScript'];
const LISTED_CODES = 12;
const BINDABLE = new Set(['code', 'string', 'id', 'markdown', 'uri', 'url', 'canonical', 'oid', 'uuid']);

/** The nodes that carry an element's codes; undefined if its type is one that a binding does not reach. */
function codedParts(node: Node): readonly Node[] | undefined {
  const { type } = node;
  if (type.kind === 'primitive') return BINDABLE.has(type.name) ? [node] : undefined;
  if (type.name === 'CodeableConcept') return node.all('coding');
  if (type.name === 'CodeableReference') return node.get('concept')?.all('coding');
  return type.name === 'Coding' || node.is('Quantity') ? [node] : undefined;
}

function partIsIn(
  part: Node | string,
  valueSet: CompiledValueSet,
  context: ValidationContext,
  mayAsk = true,
): boolean | undefined {
  const bare = typeof part === 'string' ? part : part.value;
  const code = bare ?? (part as Node).text('code');
  const system = bare === undefined ? (part as Node).text('system') : undefined;
  if (code === undefined || (bare === undefined && system === undefined)) return false;
  const version = bare === undefined ? (part as Node).text('version') : undefined;
  const isIn =
    valueSet.has({ system, version, code }) ??
    (mayAsk ? context.questions.ask({ system, version, code, valueSet }) : undefined);
  // A code that gives no version is of the version that its value set chooses.
  if (isIn !== false && version === undefined && system !== undefined && valueSet.pinned.has(system))
    context.overrule(codingRules['code-unknown'], part as Node);
  if (isIn === undefined && mayAsk) context.noteGaps(valueSet.gaps);
  return isIn;
}

function anyIsIn(
  parts: readonly Node[],
  valueSet: CompiledValueSet,
  context: ValidationContext,
  mayAsk = true,
): boolean | undefined {
  let result: boolean | undefined = false;
  for (const part of parts) {
    const answer = partIsIn(part, valueSet, context, mayAsk);
    if (answer) return true;
    if (answer === undefined) result = undefined;
  }
  return result;
}

/** Whether a coded element is in a value set; undefined if that cannot be told. */
export function membershipOf(
  item: Node | string,
  valueSet: CompiledValueSet,
  context: ValidationContext,
): boolean | undefined {
  return typeof item === 'string'
    ? partIsIn(item, valueSet, context)
    : anyIsIn(codedParts(item) ?? [], valueSet, context);
}

function describeCodes(parts: readonly Node[]): string {
  const codes = parts.slice(0, 4).map((part) => {
    if (part.value !== undefined) return quote(part.value);
    if (part.type.kind === 'primitive') return 'only extensions';
    const [system, code] = [part.text('system'), part.text('code')];
    return `${code === undefined ? 'no code' : quote(code)} ${system === undefined ? 'with no system' : `of ${quote(system)}`}`;
  });
  return codes.length === 0 ? 'no code' : codes.join(', ');
}

/** The codes of a small value set, or else the systems that it draws on. */
function describeChoices(
  { definition, has, scope }: CompiledValueSet,
  { codeSystems }: ValidationContext,
  bare: boolean,
): string {
  const included = definition?.compose?.include ?? [];
  const codes = included.flatMap(({ system = '', version, concept }) =>
    (concept?.map(({ code }) => code) ?? codeSystems.find(system, version, scope)[0]?.codes ?? []).filter(
      (code) => has({ system, code }),
    ),
  );
  if (included.length === 0)
    codes.push(...expandedCodes(definition?.expansion?.contains).map(({ code }) => code!));
  const systems = [...new Set(included.flatMap(({ system }) => system ?? []))].slice(0, 4).join(', ');
  if (codes.length === 0 || codes.length > LISTED_CODES) return systems && ` Its codes come from ${systems}.`;
  return ` Use one of: ${codes.join(', ')}${bare || !systems ? '' : ` (from ${systems})`}.`;
}

function whyUndecided(
  { canonical, definition, scope, gaps: [gap] }: CompiledValueSet,
  { catalog }: ValidationContext,
): string {
  const opening = `Codes were not checked against ${canonical}`;
  if (!definition) return `${opening}: it ${whyMissing({ type: 'ValueSet', canonical, scope }, catalog)}.`;
  return `${opening}: ${gap ? describeGap(gap, catalog) : 'what is held of its code system does not decide it'}.`;
}

function reportUndecided(
  node: Node,
  parts: readonly Node[],
  valueSet: CompiledValueSet,
  context: ValidationContext,
): void {
  const { canonical, definition, scope, gaps } = valueSet;
  const { codeSystems, catalog } = context;
  const system = parts
    .map((part) => part.text('system'))
    .find(
      (url) =>
        url !== undefined && !GRAMMARS.has(url) && codeSystems.find(url, undefined, scope).length === 0,
    );
  const isOfValueSet = (gap: Gap) => isBroken(gap, catalog) || ('type' in gap && gap.type === 'ValueSet');
  // A missing code system is reported once, however many value sets draw on it.
  if (definition && system !== undefined && !gaps.some(isOfValueSet)) {
    if (context.trials.current) context.trials.current.certain = false;
    return reportNotChecked(node, system, context);
  }
  context.reportUnchecked(
    bindingRules['binding-not-checked'],
    node,
    () => whyUndecided(valueSet, context),
    canonical,
  );
}

function valueSetCheck(
  load: () => CompiledValueSet,
  strength: 'required' | 'extensible' | 'maximum',
  where: string,
  needsConcept = false,
): Check {
  let valueSet: CompiledValueSet | undefined;
  // Under a required binding, not even a reason for its absence stands in for a code (terminologies.html#required).
  const mayLackCode = (node: Node, parts: readonly Node[], context: ValidationContext) => {
    if (node.type.kind === 'primitive')
      return strength !== 'required' || context.release.strictness.allowsExtensionForCode;
    if (strength === 'required' || (needsConcept && node.type.name === 'CodeableConcept')) return false;
    return !parts.some((part) => part.get('code'));
  };
  return (node, context) => {
    const parts = node.type.name === 'code' ? [node] : codedParts(node);
    if (!parts) return;
    if (node.value === '' || (node.value === undefined && mayLackCode(node, parts, context))) return;
    const bound = (valueSet ??= load());
    const isIn = anyIsIn(parts, bound, context, strength !== 'extensible');
    if (isIn) return;
    if (strength === 'extensible') {
      const message = () =>
        `${where} should have a code from ${bound.canonical} if one is suitable, but has ${describeCodes(parts)}.`;
      if (isIn === false) context.defer(bindingRules['binding-extensible'], node, message);
      else if (!bound.definition && bound.scope !== Scope.BUILT_IN) {
        const detail = { severity: 'information', topic: bound.canonical } as const;
        context.report(bindingRules['binding-not-checked'], node, () => whyUndecided(bound, context), detail);
      }
    } else if (isIn === undefined) {
      reportUndecided(node, parts, bound, context);
    } else if (!(
      USE_SHORTHANDS.includes(node.resource.type.name) &&
      FORMAT_SHORTHANDS.includes(node.value ?? '') &&
      bound.has({ system: undefined, code: 'text/xml' })
    )) {
      const choices = () => describeChoices(bound, context, node.type.kind === 'primitive');
      const message = () =>
        `${where} needs a code from ${bound.canonical}, but has ${describeCodes(parts)}.${choices()}`;
      // A code that only a profile rules out still has its meaning.
      const saysSomething =
        node.value !== undefined || node.groups.some(([{ element }]) => element!.name !== 'extension');
      const misleads = !context.trials.current && saysSomething && isInModifier(node);
      context.report(bindingRules['binding-required'], node, message, { misleads });
    }
  };
}

/** `where` names the element, and `source` the profile that binds it. Undefined if the binding demands nothing. */
export function bindingCheck(
  { strength, valueSet, maxValueSet }: Binding,
  where: string,
  valueSets: ValueSets,
  source?: Container,
): Check | undefined {
  const load = (canonical: string) => () => valueSets.boundBy(source, canonical);
  if (strength === 'required') return valueSetCheck(load(valueSet), strength, where);
  const extensible = strength === 'extensible' ? valueSetCheck(load(valueSet), strength, where) : undefined;
  const maximum =
    maxValueSet === undefined
      ? undefined
      : valueSetCheck(load(maxValueSet), 'maximum', where, extensible !== undefined);
  if (!extensible || !maximum) return extensible ?? maximum;
  return (node, context) => {
    extensible(node, context);
    maximum(node, context);
  };
}

/** Under the specification's required binding, a code without a system can only be of the value set's. */
export const mendMissingSystem: Mend = (coding, { release, valueSets, mended }) => {
  const concept = coding.parent?.type.name === 'CodeableConcept' ? coding.parent : undefined;
  const { binding } = (concept ?? coding).element ?? {};
  const code = coding.text('code');
  if (binding?.strength !== 'required' || code === undefined || coding.get('system')) return;
  // Beside another coding, this one may be the sender's own, and mean something else.
  if (concept && concept.all('coding').length > 1) return;
  const valueSet = valueSets.boundBy(undefined, binding.valueSet);
  const system = onlySystemOf(valueSet);
  if (system === undefined || !valueSet.has({ system, code })) return;
  mended(
    bindingRules['binding-required'],
    concept ?? coding,
    `The code ${quote(code)} has no system. It is read as a code of ${system}.`,
  );
  setChild(coding, 'system', system, release);
};
