import { createRequire } from 'node:module';
import type * as Fontoxpath from 'fontoxpath';
import { libraryError } from '../fhirpath/error.js';
import { ATOM_NAMESPACE, FHIR_NAMESPACE, XHTML_NAMESPACE } from '../formats/xml/namespaces.js';
import type { Node } from '../model/node.js';
import type { Release } from '../releases/release.js';
import { domFacade, DomNode, ELEMENT } from './dom.js';
import { XmlView } from './view.js';

const OWN = 'urn:fhir-mailbox:xpath';
const PREFIXES = new Map([
  ['f', FHIR_NAMESPACE],
  ['a', ATOM_NAMESPACE],
  ['h', XHTML_NAMESPACE],
  ['html', XHTML_NAMESPACE],
]);
const OPTIONS = { namespaceResolver: (prefix: string) => PREFIXES.get(prefix) ?? null };

let engine: typeof Fontoxpath | undefined;

function load(): typeof Fontoxpath {
  const loaded = createRequire(import.meta.url)('fontoxpath') as typeof Fontoxpath;
  const name = { namespaceURI: OWN, localName: 'count-distinct' };
  loaded.registerCustomXPathFunction(
    name,
    ['xs:string*'],
    'xs:integer',
    (_, values: string[]) => new Set(values).size,
  );
  return loaded;
}

function evaluate(xpath: string, context: DomNode): boolean {
  engine ??= load();
  return engine.evaluateXPathToBoolean(xpath, context, domFacade, null, OPTIONS);
}

/** Invariants were written for Schematron, where XSLT's `current()` is the element being checked. */
function bindCurrent(xpath: string): string {
  const bound = xpath.replace(/'[^']*'|"[^"]*"|(?<![\w:-])current\s*\(\s*\)/g, (match) =>
    match.startsWith('current') ? '$current' : match,
  );
  return bound === xpath ? xpath : `for $current in . return (${bound})`;
}

/** The usual test of uniqueness. The engine's `distinct-values` is quadratic: 11 s for 8,000 codes. */
function hashDistinct(xpath: string): string {
  return xpath.replace(
    /'[^']*'|"[^"]*"|\bcount\(distinct-values\(((?:[^()]|\([^()]*\))*\/@value)\)\)/g,
    (match, path: string | undefined) => (path ? `Q{${OWN}}count-distinct(${path})` : match),
  );
}

/** The engine's messages may start with the whole expression, and then give the XPath error code. */
function reasonOf(error: unknown): unknown {
  return (error instanceof Error && /\b(?:XP|XQ|FO)[A-Z]{2}\d{4}.*/.exec(error.message)?.[0]) || error;
}

/** Throws `FhirPathError` for a faulty XPath. The returned function throws it where evaluation fails. */
export function compileXPathInvariant(xpath: string, release: Release): (focus: Node) => boolean {
  const source = hashDistinct(bindCurrent(xpath));
  const atomFormOf = release.wire.atomFormOf;
  try {
    // The engine compiles on first use. Only static errors count here, as the probe has no content.
    evaluate(source, new DomNode(ELEMENT, null, 'probe', FHIR_NAMESPACE));
  } catch (error) {
    if (/\bX[PQ]ST\d{4}/.test(String(error))) throw libraryError('Not valid XPath', reasonOf(error));
  }
  return (focus) => {
    try {
      return evaluate(source, new XmlView(atomFormOf).of(focus));
    } catch (error) {
      throw libraryError('The XPath cannot be evaluated', reasonOf(error));
    }
  };
}
