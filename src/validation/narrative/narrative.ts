import { UnreadableError } from '../../fhir/formats/faults.js';
import { createLocator } from '../../fhir/formats/locate.js';
import type { Reporter } from '../../fhir/issues/rule.js';
import type { Node } from '../../fhir/model/node.js';
import type { Release } from '../../fhir/releases/release.js';
import { NarrativeLinks, type ResolveUrl } from './links.js';
import { narrativeRules } from './rules.js';
import { NarrativeScan } from './scan.js';

/** Checks the narratives of one input. It covers the invariants txt-1 and txt-2. */
interface NarrativeCheck {
  /** Takes each node of the type xhtml. */
  check(div: Node): void;
  /** Checks the links after the last narrative, since a link may point at any of them. */
  finish(): void;
}

const ADVISORY = new Set([
  narrativeRules['narrative-empty'],
  narrativeRules['narrative-nesting'],
  narrativeRules['narrative-url'],
  narrativeRules['narrative-link-scheme'],
  narrativeRules['narrative-link-unresolved'],
]);

function withWarnings(reporter: Reporter): Reporter {
  return {
    report: (rule, at, message, severity) =>
      reporter.report(rule, at, message, ADVISORY.has(rule) ? 'warning' : severity),
  };
}

export function createNarrativeCheck(
  issues: Reporter,
  resolveUrl: ResolveUrl,
  release: Release,
): NarrativeCheck {
  const reporter = release.strictness.strictNarrative ? issues : withWarnings(issues);
  const links = new NarrativeLinks(reporter, resolveUrl);
  return {
    check(div) {
      const xhtml = div.value;
      if (xhtml === undefined) return;
      try {
        new NarrativeScan(div, xhtml, reporter, links).run();
        links.addTextLinks(div);
      } catch (error) {
        if (!(error instanceof UnreadableError)) throw error;
        reporter.report(narrativeRules['narrative-syntax'], div, syntaxMessage(xhtml, error));
      }
    },
    finish: () => links.finish(),
  };
}

function syntaxMessage(xhtml: string, fault: UnreadableError): string {
  if (!xhtml.trimStart().startsWith('<')) {
    return 'The narrative is plain text, not XHTML. Put it in <div xmlns="http://www.w3.org/1999/xhtml">…</div>.';
  }
  const { line, column } = createLocator(xhtml)(fault.offset);
  return `The narrative cannot be read as XHTML, at its own line ${line}, column ${column}. ${fault.message}`;
}
