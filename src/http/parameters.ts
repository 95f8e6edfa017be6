import { closest } from 'fastest-levenshtein';
import { quote } from '../fhir/issues/quote.js';
import type { TypedIssue } from '../fhir/releases/outcome.js';
import { noteOf } from './answers/outcome.js';
import { isAboutFormat } from './answers/results.js';
import type { FhirRequest, Parameter } from './call.js';
import { HttpError } from './http-error.js';
import { httpRules } from './rules.js';

/**
 * For a route with a fixed list of parameters. Another one is refused, since ignoring it would answer a
 * wider question than was asked; under `Prefer: handling=lenient` it is left out, with a warning.
 */
export function knownParameters(
  call: FhirRequest,
  known: readonly string[],
): { applied: Parameter[]; ignored: TypedIssue[] } {
  const rule = httpRules['search-parameter-unknown'];
  const applied: Parameter[] = [];
  const ignored: TypedIssue[] = [];
  for (const parameter of call.parameters) {
    const [name, value] = parameter;
    if (known.includes(name)) {
      if (value !== '') applied.push(parameter);
    } else if (!isAboutFormat(name)) {
      const nearest = closest(name.slice(0, 64), known);
      const message = `There is no parameter ${quote(name)} here. The nearest is ${quote(nearest)}.`;
      if (call.prefers('handling') !== 'lenient') throw new HttpError(400, rule, message);
      if (ignored.length < 10) ignored.push(noteOf(rule, `${message} It was left out.`, 'warning'));
    }
  }
  return { applied, ignored };
}

export function wholeNumber(call: FhirRequest, name: string): number | undefined {
  const value = call.parameter(name);
  if (value === undefined) return undefined;
  if (/^\d{1,15}$/.test(value)) return Number(value);
  const message = `${name} takes a whole number, not ${quote(value)}.`;
  throw new HttpError(400, httpRules['request-parameter'], message, { path: `http.${name}` });
}
