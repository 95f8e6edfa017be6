import type { Extension } from '../../fhir/conformance/resources.js';
import { UnreadableError } from '../../fhir/formats/faults.js';
import { XmlScanner } from '../../fhir/formats/xml/scanner.js';
import type { Reporter, Severity } from '../../fhir/issues/rule.js';
import { quote } from '../../fhir/issues/wording.js';
import type { Node } from '../../fhir/model/node.js';
import { narrativeRules as rules } from './rules.js';

const LANGUAGE_CONTROL = 'http://hl7.org/fhir/StructureDefinition/narrative-language-control';
const SOURCE_CONTROL = 'http://hl7.org/fhir/StructureDefinition/narrative-source-control';
const SOURCES = ['boilerplate', 'generated', 'extensions', 'additional', 'original'];

/** What the direct children of a narrative's outer div declare. */
interface Parts {
  /** The languages of the language sections, which are the divs with xml:lang. */
  readonly languages: Set<string>;
  /** The first text whose part has no class that gives its source. */
  unsourced?: string;
}

/**
 * The check that a profile's extensions on a Narrative element ask for; undefined if they ask for
 * none. The check takes the Narrative's node.
 */
export function compileNarrativeControls(
  extensions: readonly Extension[] = [],
): ((narrative: Node, reporter: Reporter) => void) | undefined {
  const codes = (url: string) =>
    extensions.flatMap(({ url: own, valueCode }) =>
      own === url && typeof valueCode === 'string' ? [valueCode] : [],
    );
  const languages = codes(LANGUAGE_CONTROL);
  const [level] = codes(SOURCE_CONTROL);
  if (languages.length === 0 && level === undefined) return undefined;
  const severity: Severity = level === 'error' || level === 'warning' ? level : 'information';

  return (narrative, reporter) => {
    const div = narrative.get('div');
    const parts = div?.value === undefined ? undefined : partsOf(div.value);
    if (!div || !parts) return;
    if (level !== undefined && parts.unsourced !== undefined) {
      const message = `The profile wants each part of the narrative to give its source, and ${quote(parts.unsourced)} does not. Put it in an element whose class is one of: ${SOURCES.join(', ')}.`;
      reporter.report(rules['narrative-source-control'], div, message, severity);
    }
    for (const code of languages) checkLanguage(code, parts.languages, div, reporter);
  };
}

function checkLanguage(code: string, found: ReadonlySet<string>, div: Node, reporter: Reporter): void {
  const report = (message: string, severity?: Severity) =>
    reporter.report(rules['narrative-language-control'], div, message, severity);
  if (code === '_no') {
    if (found.size > 0)
      report(
        'The profile allows no language sections in this narrative. Remove xml:lang from its inner divs.',
      );
  } else if (code === '_yes') {
    if (found.size === 0)
      report('The profile wants language sections in this narrative. Put its content in <div xml:lang="…">.');
  } else {
    const language = code === '_resource' ? div.resource.text('language') : code;
    if (language === undefined)
      report(
        "The profile wants a section in the resource's language, but the resource states none.",
        'warning',
      );
    else if (!found.has(language)) {
      // With no sections at all, the whole narrative may well be in that language.
      report(
        `The profile wants a section <div xml:lang=${quote(language)}> in this narrative.`,
        found.size > 0 ? undefined : 'warning',
      );
    }
  }
}

/** Undefined for XHTML that is not well-formed, which the base rules report. */
function partsOf(xhtml: string): Parts | undefined {
  const parts: Parts = { languages: new Set() };
  try {
    const scanner = new XmlScanner(xhtml);
    const attribute = (name: string) => {
      const index = scanner.attributes.indexOf(name);
      return index < 0 ? undefined : scanner.attributes.value(index);
    };
    let sourced = false;
    for (let token = scanner.next(); token !== 'done'; token = scanner.next()) {
      const depth = scanner.open.length;
      if (token === 'start' && depth === 2) {
        const language = scanner.local === 'div' ? attribute('xml:lang') : undefined;
        if (language !== undefined) parts.languages.add(language);
        sourced =
          attribute('class')
            ?.split(' ')
            .some((name) => SOURCES.includes(name)) ?? false;
      } else if ((token === 'text' || token === 'cdata') && !(sourced && depth > 1) && !scanner.isBlank()) {
        parts.unsourced ??= scanner.content(token).trim();
      }
    }
    return parts;
  } catch (error) {
    if (error instanceof UnreadableError) return undefined;
    throw error;
  }
}
