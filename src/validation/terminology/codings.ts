import { closest } from 'fastest-levenshtein';
import { Scope } from '../../fhir/conformance/scope.js';
import { hasUcumSyntax, UCUM } from '../../fhir/fhirpath/ucum.js';
import { defineRules } from '../../fhir/issues/rule.js';
import { quote } from '../../fhir/issues/wording.js';
import type { Node } from '../../fhir/model/node.js';
import { checkSystemIsAbsolute } from '../base/data-types.js';
import type { Check, ValidationContext } from '../context.js';
import { DEVIANT_OUTSIDE_MODIFIERS, type Mend } from '../tolerance.js';
import { type CompiledCodeSystem, GRAMMARS } from './code-systems.js';
import type { CompiledValueSet } from './value-sets.js';

export const codingRules = defineRules({
  'code-unknown': {
    severity: 'error',
    stage: 'base',
    code: 'code-invalid',
    summary:
      'A code exists in its system: one that is held whole, or UCUM, media types or languages by their grammars.',
    tolerant: DEVIANT_OUTSIDE_MODIFIERS,
  },
  'unit-unknown': {
    severity: 'warning',
    stage: 'base',
    code: 'code-invalid',
    summary:
      "A code in UCUM's syntax names only units that UCUM defines. HL7's own example documents break this. Under a required binding it is an error.",
  },
  'code-system': {
    severity: 'error',
    stage: 'base',
    code: 'code-invalid',
    summary:
      "A code's `system` names a code system: not a value set, a supplement or a web page about one. A warning in DSTU1.",
    tolerant: {
      ...DEVIANT_OUTSIDE_MODIFIERS,
      mended: "a value set's URL for its only code system, and a slash after a well-known system",
    },
  },
  'code-without-system': {
    severity: 'warning',
    stage: 'base',
    code: 'code-invalid',
    summary: 'A Coding with a code has a system, without which the code has no defined meaning.',
  },
  'code-version': {
    severity: 'warning',
    stage: 'base',
    code: 'required',
    summary: 'A Coding has a version if its code system says that the meaning of its codes depends on one.',
  },
  'code-display': {
    severity: 'warning',
    stage: 'base',
    code: 'code-invalid',
    summary: "A Coding's display is not the name of another code of its system.",
  },
  'code-not-checked': {
    severity: 'information',
    stage: 'base',
    code: 'not-supported',
    summary:
      'Codes of a system that is not held, such as SNOMED CT or LOINC, or of a version that is not, were not checked. Reported once for each system.',
  },
});

const MISSPELT_SYSTEM =
  /^(http:\/\/snomed\.info\/sct|http:\/\/loinc\.org|http:\/\/unitsofmeasure\.org|http:\/\/www\.nlm\.nih\.gov\/research\/umls\/rxnorm)./;
const SPECIFICATION_PAGE = /^https?:\/\/(build\.fhir\.org\/|(www\.)?hl7\.org\/fhir\/.*\.html$)/;

export function reportNotChecked(
  at: Node,
  system: string,
  context: ValidationContext,
  what = 'that code system',
): void {
  const message = () => `Codes of ${quote(system)} were not checked, because ${what} is not held here.`;
  context.report(codingRules['code-not-checked'], at, message, { topic: system });
}

function systemProblem(url: string, scope: Scope, { catalog }: ValidationContext): string | undefined {
  const definition = catalog.find('CodeSystem', url, scope);
  if (definition) {
    return definition.content === 'supplement'
      ? `is a supplement. Use the system that it adds to, ${definition.supplements}`
      : undefined;
  }
  if (catalog.find('ValueSet', url, scope))
    return 'is a value set. Use the URL of the code system that the code comes from';
  const meant = MISSPELT_SYSTEM.exec(url)?.[1];
  if (meant !== undefined)
    return `is not a code system. Write exactly ${meant}, and put any edition in "version"`;
  return SPECIFICATION_PAGE.test(url) ? "is a web page. Use the code system's canonical URL" : undefined;
}

function unknownCode(code: string, { definition, codes }: CompiledCodeSystem): string {
  const nearest =
    code.length <= 64 && codes.length <= 2000 ? ` The nearest is ${quote(closest(code, codes))}.` : '';
  return `${definition.url} has no code ${quote(code)}.${nearest}`;
}

function checkDisplay(
  node: Node,
  code: string,
  system: CompiledCodeSystem,
  context: ValidationContext,
): void {
  const concept = system.concept(code)!;
  const display = node.text('display');
  if (display === undefined || concept.display === undefined || display === concept.display) return;
  // Senders translate and shorten displays, so only one that names another code is reported.
  const other = system.withDisplay(display);
  if (!other || other === concept || display.toLowerCase() === concept.display.toLowerCase()) return;
  const message = `The code ${quote(code)} means ${quote(concept.display)}, but the display is that of ${quote(other.code)}. Correct one of them.`;
  context.report(codingRules['code-display'], node, message);
}

function checkCode(node: Node, systemNode: Node, url: string, context: ValidationContext): void {
  const code = node.text('code');
  const grammar = GRAMMARS.get(url);
  if (grammar) {
    const problem = code ? grammar(code) : undefined;
    if (problem === undefined) return;
    const rule = codingRules[url === UCUM && hasUcumSyntax(code!) ? 'unit-unknown' : 'code-unknown'];
    context.report(rule, node, `${quote(code!)} is not a code of ${url}: ${problem}.`);
    return;
  }
  const { codeSystems } = context;
  const version = node.text('version');
  const scope = context.scopeAt(node);
  // Where the scope leaves several versions, a code of any of them is known.
  const systems = codeSystems.find(url, version, scope);
  if (systems.length === 0) {
    const problem = systemProblem(url, scope, context);
    if (problem !== undefined)
      return context.report(codingRules['code-system'], systemNode, `${quote(url)} ${problem}.`);
  }
  if (!code) return;
  if (version === undefined && systems[0]?.definition.versionNeeded && node.type.name === 'Coding') {
    const message = `What a code of ${url} means depends on the version. Give the version that it is from.`;
    context.report(codingRules['code-version'], node, message);
  }
  for (const system of systems) if (system.concept(code)) return checkDisplay(node, code, system, context);
  const whole = systems.find((system) => system.rulesOut(code));
  if (whole) return context.defer(codingRules['code-unknown'], node, () => unknownCode(code, whole));
  const exists = context.questions.ask({ system: url, version, code });
  if (exists === undefined) {
    const isOtherHeld = version !== undefined && codeSystems.find(url, undefined, scope).length > 0;
    const what = systems[0]
      ? 'a part of that code system'
      : isOtherHeld
        ? `its version ${quote(version)}`
        : undefined;
    reportNotChecked(node, url, context, what);
  } else if (!exists) {
    const message = `The terminology server says that ${quote(url)} has no code ${quote(code)}.`;
    context.report(codingRules['code-unknown'], node, message);
  }
}

export const checkQuantityCode: Check = (node, context) => {
  const system = node.get('system');
  if (system?.value && checkSystemIsAbsolute(system, context)) checkCode(node, system, system.value, context);
};

export const checkCoding: Check = (node, context) => {
  if (node.get('system')) checkQuantityCode(node, context);
  else if (node.text('code') !== undefined) {
    const message = 'This code has no system, so it has no defined meaning and was not checked.';
    context.report(codingRules['code-without-system'], node, message);
  }
};

/** The one code system that a value set draws on. */
export function onlySystemOf({ definition }: CompiledValueSet): string | undefined {
  const systems = new Set(definition?.compose?.include?.map(({ system }) => system));
  return systems.size === 1 ? [...systems][0] : undefined;
}

/** These systems are not held, but a local code seldom has the form of one of theirs. */
const CODE_FORMS = new Map([
  ['http://snomed.info/sct', /^\d{6,18}$/],
  ['http://loinc.org', /^(L[AGLP])?\d+-\d$/],
]);

export const mendCodeSystem: Mend = (node, { catalog, valueSets, mended }) => {
  const [system, code] = [node.get('system'), node.text('code')];
  const url = system?.value;
  if (!system || !url || catalog.find('CodeSystem', url, Scope.OPEN)) return;
  const valueSet = valueSets.get(url, Scope.OPEN);
  const known = MISSPELT_SYSTEM.exec(url)?.[1];
  const meant = url === `${known}/` ? known : onlySystemOf(valueSet);
  if (meant === undefined || meant === url) return;
  if (
    code !== undefined &&
    !(valueSet.has({ system: meant, code }) ?? CODE_FORMS.get(meant)?.test(code) ?? true)
  )
    return;
  const fault = valueSet.definition ? 'is a value set with one code system' : 'has a slash at its end';
  mended(codingRules['code-system'], system, `${quote(url)} ${fault}. It is read as ${meant}.`);
  system.value = meant;
};
