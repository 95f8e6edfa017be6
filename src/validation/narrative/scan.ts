import { declaredPrefix, XHTML_NAMESPACE } from '../../fhir/formats/xml/namespaces.js';
import { XmlScanner } from '../../fhir/formats/xml/scanner.js';
import type { Reporter, Rule } from '../../fhir/issues/rule.js';
import { quote } from '../../fhir/issues/wording.js';
import type { Node } from '../../fhir/model/node.js';
import type { NarrativeLinks } from './links.js';
import { narrativeRules as rules } from './rules.js';
import { schemeOf, urlProblem } from './urls.js';
import {
  ACTIVE_ELEMENTS,
  DATED_ATTRIBUTES,
  HTML_ELEMENTS,
  type HtmlElement,
  replacementFor,
} from './vocabulary.js';

/** A generated narrative repeats one mistake in every row, so only the first few are reported. */
const MOST_PER_RULE = 10;

const USUAL_SCHEMES = new Set(['http', 'https', 'mailto', 'tel', 'data']);
const NOT_SPACE = /[^ \t\r\n]/;
export const ACTIVE_STYLE = /\bexpression\s*\(|\burl\([\s"']*(?:java|vb)script:/i;

const tags = (names: readonly string[]) => names.map((name) => `<${name}>`).join(', ');

/** `<!-->a-->` is one comment in XML. In HTML it is an empty comment, and then text. */
export const holdsHtmlText = (xhtml: string): boolean => /<!---?>/.test(xhtml);

/** One pass over one narrative. `run` throws `Unreadable` if it is not well-formed. */
export class NarrativeScan {
  private readonly scanner: XmlScanner;
  /** The open elements; undefined for one that is not allowed. */
  private readonly open: (HtmlElement | undefined)[] = [];
  /** At each depth, the union of the `gives` bits of the open elements. */
  private readonly contexts = [0];
  private hasContent = false;
  private reported: Map<Rule, string[]> | undefined;

  constructor(
    private readonly div: Node,
    xhtml: string,
    private readonly reporter: Reporter,
    private readonly links: NarrativeLinks,
  ) {
    this.scanner = new XmlScanner(xhtml);
  }

  run(): void {
    const { scanner, open } = this;
    scanner.givesOutside = true;
    for (let token = scanner.next(); token !== 'done'; token = scanner.next()) {
      if (token === 'start') this.element();
      else if (token === 'end') open.pop();
      else if (token === 'text' || token === 'cdata') this.text(token);
      else this.comment(token);
    }
    // An Atom entry's summary is XHTML too, but is no Narrative.
    if (!this.hasContent && this.div.element?.name === 'div') {
      const message =
        'The narrative has no text and no image. Give it some content, or leave the narrative out.';
      this.reporter.report(rules['narrative-empty'], this.div, message);
    }
  }

  private report(rule: Rule, describe: () => string): void {
    const reported = (this.reported ??= new Map<Rule, string[]>()).get(rule) ?? [];
    if (reported.length >= MOST_PER_RULE) return;
    const { open } = this.scanner;
    const place =
      (open.length > 8 ? '…/' : '') +
      open
        .slice(-8)
        .map((name) => name.slice(0, 40))
        .join('/');
    const message = `At ${place}: ${describe()}`;
    if (!reported.includes(message)) this.reporter.report(rule, this.div, message);
    this.reported.set(rule, [...reported, message]);
  }

  private text(token: 'text' | 'cdata'): void {
    const parent = this.open[this.open.length - 1];
    if ((this.hasContent && !parent?.children) || this.scanner.isBlank()) return;
    const text = this.scanner.content(token);
    if (!NOT_SPACE.test(text)) return;
    this.hasContent = true;
    if (parent?.children) this.misplaced(parent, `the text ${quote(text.trim())}`);
  }

  private comment(token: 'comment' | 'instruction'): void {
    const { text, start, end } = this.scanner;
    const written = text.slice(start, end);
    if (token === 'comment' ? !holdsHtmlText(written) : written.indexOf('>') === written.length - 1) return;
    this.report(
      rules['narrative-syntax'],
      () => `HTML ends ${quote(written)} at its first ">", and would show the rest as text. Remove it.`,
    );
  }

  private element(): void {
    const { scanner, open, contexts } = this;
    const { local, namespace } = scanner;
    const depth = open.length;
    const element = HTML_ELEMENTS.get(local);
    if (depth === 0 && local !== 'div') {
      this.report(
        rules['narrative-root'],
        () => `the outer element must be <div>. Put this in <div xmlns="${XHTML_NAMESPACE}">.`,
      );
    }
    if (
      namespace !== XHTML_NAMESPACE &&
      (depth === 0 || scanner.name !== local || scanner.attributes.indexOf('xmlns') >= 0)
    ) {
      const actual = namespace ? `the namespace ${quote(namespace)}` : 'no namespace';
      this.report(
        rules['narrative-namespace'],
        () => `this element is in ${actual}. It needs xmlns="${XHTML_NAMESPACE}".`,
      );
    }
    const context = contexts[depth]!;
    if (element) {
      if (depth > 0) this.nesting(element, context);
      if (scanner.attributes.count > 0) this.attributes(element);
    } else this.unknown(local);
    contexts[open.push(element)] = context | (element?.gives ?? 0);
  }

  private unknown(name: string): void {
    const lower = name.toLowerCase();
    if (ACTIVE_ELEMENTS.has(lower)) {
      return this.report(
        rules['narrative-active'],
        () => `<${name}> is active content, which a narrative may not have. Remove it.`,
      );
    }
    const instead = HTML_ELEMENTS.has(lower) ? `<${lower}>, in lower case` : replacementFor(lower);
    this.report(
      rules['narrative-element'],
      () =>
        `${quote(name)} is not an element that a narrative may use. ${instead ? `Use ${instead}.` : 'Remove it, or use <span> or <div>.'}`,
    );
  }

  private nesting({ name, parents, refuses }: HtmlElement, context: number): void {
    const parent = this.open[this.open.length - 1];
    if (parent?.children && !parent.children.includes(name)) this.misplaced(parent, `<${name}>`);
    else if (parent && parents && !parents.includes(parent.name)) {
      this.report(
        rules['narrative-nesting'],
        () => `<${name}> cannot be in <${parent.name}>. It belongs directly in ${tags(parents)}.`,
      );
    }
    if ((context & refuses) === 0) return;
    this.report(rules['narrative-nesting'], () => {
      const outer = this.open.findLast((ancestor) => ancestor && ancestor.gives & refuses)!.name;
      return `<${name}> cannot be inside <${outer}>. Close the outer <${outer}> first${outer === name ? '' : ', or make it a <div>'}.`;
    });
  }

  private misplaced({ name, children = [] }: HtmlElement, what: string): void {
    this.report(
      rules['narrative-nesting'],
      () =>
        `<${name}> ${children.length > 0 ? `holds only ${tags(children)}` : 'must be empty'}, but has ${what}.`,
    );
  }

  private attributes(element: HtmlElement): void {
    const { attributes } = this.scanner;
    let anchor: string | undefined;
    for (let i = 0; i < attributes.count; i++) {
      const name = attributes.names[i]!;
      if (!element.attributes.has(name)) {
        if (declaredPrefix(name) === undefined) this.unknownAttribute(name, element);
      } else if (name === 'href' || name === 'src')
        this.url(attributes.value(i), name === 'src' ? 'image' : 'link');
      else if (name === 'id' || name === 'name') {
        const value = attributes.value(i);
        if (value !== anchor && !this.links.addAnchor(this.div, value)) {
          this.report(
            rules['narrative-id-repeated'],
            () => `${quote(value)} already names another element. Make each unique.`,
          );
        }
        anchor = value;
      } else if (name === 'idref') this.links.add(this.div, `#${attributes.value(i)}`, 'idref');
      else if (name === 'style' && ACTIVE_STYLE.test(attributes.value(i))) {
        this.report(
          rules['narrative-active'],
          () => 'this style runs a script, which a narrative may not do. Remove it.',
        );
      } else if (this.open.length === 0 && name.endsWith('lang')) this.language(attributes.value(i));
    }
  }

  private unknownAttribute(name: string, element: HtmlElement): void {
    if (/^on[a-z]+$/i.test(name)) {
      this.report(
        rules['narrative-active'],
        () => `${quote(name)} runs a script, which a narrative may not do. Remove it.`,
      );
    } else if (DATED_ATTRIBUTES.has(name)) {
      this.report(
        rules['narrative-attribute-dated'],
        () => `other receivers refuse "${name}" on <${element.name}>. Use a style attribute.`,
      );
    } else {
      this.report(
        rules['narrative-attribute'],
        () => `a narrative may not have the attribute ${quote(name)} on <${element.name}>. Remove it.`,
      );
    }
  }

  private url(url: string, kind: 'link' | 'image'): void {
    if (kind === 'image') this.hasContent = true;
    const scheme = schemeOf(url);
    if (scheme === 'javascript' || scheme === 'vbscript') {
      return this.report(
        rules['narrative-active'],
        () => `the ${kind} ${quote(url)} runs a script, which a narrative may not do. Remove it.`,
      );
    }
    const problem = urlProblem(url);
    if (problem)
      this.report(rules['narrative-url'], () => `the ${kind} ${quote(url)} is not a valid URL: ${problem}.`);
    // A bare "#" is the top of the page.
    else if (url === '#' && kind === 'link') return;
    else if (url.startsWith('#') || scheme === 'urn' || scheme === 'cid') this.links.add(this.div, url, kind);
    else if (scheme !== undefined && !USUAL_SCHEMES.has(scheme)) {
      this.report(rules['narrative-link-unusual'], () => `few readers can follow the ${kind} ${quote(url)}.`);
    }
  }

  private language(stated: string): void {
    const owner = this.div.parent?.parent;
    const language = owner?.type.kind === 'resource' ? owner.text('language') : undefined;
    const primary = (tag: string) => tag.split('-', 1)[0]!.toLowerCase();
    if (language === undefined || primary(language) === primary(stated)) return;
    this.report(
      rules['narrative-language'],
      () => `the language is ${quote(stated)}, but the resource's is ${quote(language)}. Make them agree.`,
    );
  }
}
