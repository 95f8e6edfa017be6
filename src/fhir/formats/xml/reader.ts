import type { Reporter } from '../../issues/rule.js';
import { quote } from '../../issues/wording.js';
import type { ElementDef, Property, TypeDef } from '../../model/definitions.js';
import { Node } from '../../model/node.js';
import type { Release } from '../../releases/release.js';
import {
  AS_ABSENT,
  dropEmptyChoice,
  EMPTY_CHOICE,
  Faults,
  MAX_FAULTS,
  ROOT_PATH,
  tooDeep,
  UnreadableError,
} from '../faults.js';
import type { ReadLimits } from '../limits.js';
import { formatRules as rules } from '../rules.js';
import { repeatedChoice, unknownElement, unknownResourceType } from '../unknown-names.js';
import { resourceTypeNamed, wireName } from '../wire-name.js';
import type { ResourceHolder, WireDialect, XmlNodeBuilder } from '../wire.js';
import { trimSpace } from './characters.js';
import { visitElements, type Visitor, type XmlElement } from './elements.js';
import { foreignRoot, strayText, unknownAttribute, wrongNamespace } from './messages.js';
import { FHIR_NAMESPACE } from './namespaces.js';
import { salvage, type Salvaged } from './salvage.js';
import { visitStored } from './stored.js';

/** What a template leaves between elements. Inside a data type, such a character might belong to a value. */
const STRAY_BRACKETS = /^[\s\u200b{}()[\];,>]+$/;

const isEmpty = ({ childless, text, markup, attributes }: XmlElement) =>
  childless && !text && !markup && attributes.every(([, value]) => !value);

/** Reads FHIR XML into nodes. The release's dialect reads resources that have another form, such as an Atom feed. */
export class XmlReader implements XmlNodeBuilder {
  readonly faults: Faults;
  private readonly dialect: WireDialect;
  private root: Node | undefined;
  private outOfOrder = 0;
  private salvaged: Salvaged | undefined;

  constructor(
    readonly release: Release,
    reporter: Reporter,
    private readonly limits: ReadLimits,
    private readonly stored: boolean,
  ) {
    this.dialect = release.wire;
    this.faults = new Faults(reporter, stored ? Infinity : MAX_FAULTS);
  }

  read(text: string): Node | undefined {
    try {
      return this.visit(text);
    } catch (error) {
      // Ill-formed XML is found out before any element is visited, so reading can start afresh.
      if (this.faults.mends && error instanceof UnreadableError && error.rule === rules['xml-syntax'])
        this.salvaged = salvage(text);
      if (!this.salvaged) throw error;
    }
    const message = 'White space stands before the XML declaration.';
    if (this.salvaged.hasLateDeclaration)
      this.faults.add(rules['xml-syntax'], ROOT_PATH, 0, message, AS_ABSENT);
    return this.visit(this.salvaged.text);
  }

  private visit(text: string): Node | undefined {
    const root: Visitor = (xml) => this.resource(xml, undefined, 1);
    if (this.stored) visitStored(text, this.limits, root, this.faults);
    else visitElements(text, this.limits, root);
    return this.root;
  }

  addResource(type: TypeDef, xml: XmlElement, holder: ResourceHolder | undefined): Node {
    const node = new Node(holder?.element, type, holder?.parent, holder?.offset ?? xml.offset);
    if (holder) holder.parent.append(node);
    else this.root = node;
    return node;
  }

  readHolder(xml: XmlElement, parent: Node, element: ElementDef, depth: number): Visitor {
    const holder = { parent, element, offset: xml.offset };
    const index = parent.all(element.name).length;
    const path = () => `${parent.path}.${element.name}${element.max > 1 ? `[${index}]` : ''}`;
    if (xml.text) this.faults.add(rules['xml-text'], path(), xml.textOffset, strayText(xml, undefined));
    if (xml.childless) {
      const message = `<${xml.name}> holds no resource. Put one in it, or leave it out.`;
      this.faults.add(rules['resource-type'], path(), xml.offset, message, AS_ABSENT);
    }
    let taken = false;
    return (child) => {
      if (!taken) {
        taken = true;
        return this.resource(child, holder, depth, path);
      }
      const message = `<${xml.name}> holds one resource and nothing else, but ${quote(child.name)} follows it.`;
      this.faults.add(rules['element-unknown'], path(), child.offset, message);
      return undefined;
    };
  }

  checkDepth(depth: number, xml: XmlElement): void {
    if (depth > this.limits.depth) throw tooDeep(this.limits, xml.offset);
  }

  addValue(parent: Node, { element, type }: Property, value: string | undefined, offset: number): void {
    const child = new Node(element, type, parent, offset);
    child.value = value;
    parent.append(child);
  }

  readAttributes(node: Node, xml: XmlElement): void {
    for (const [name, value] of xml.attributes) {
      if (name === 'value' && node.type.kind === 'primitive') {
        node.value = value;
        continue;
      }
      const property = node.type.properties.get(name);
      if (property?.element.attribute) this.addValue(node, property, value, xml.offset);
      else this.unknownAttribute(node, xml, name, value, property);
    }
  }

  private unknownAttribute(
    node: Node,
    xml: XmlElement,
    name: string,
    value: string,
    property?: Property,
  ): void {
    if (!name.endsWith(':schemaLocation')) {
      const message = unknownAttribute(name, xml, property);
      this.faults.add(rules['xml-attribute'], node.path, xml.offset, message, value ? undefined : AS_ABSENT);
    } else if (!this.dialect.xmlSchemaLocation) {
      const message = `FHIR XML does not say where its schema is. Remove ${quote(name)}.`;
      this.faults.addOnce(rules['xml-schema-location'], node, xml.offset, message, AS_ABSENT);
    }
  }

  private strayText(node: Node, xml: XmlElement, text: string): void {
    const { kind, name, properties } = node.type;
    const isValue = kind === 'primitive' && !node.value && xml.childless;
    const isNoise = (kind === 'resource' || kind === 'backbone') && STRAY_BRACKETS.test(text);
    const reading =
      isValue || name === 'Narrative' ? 'The text is read as its content.' : isNoise ? AS_ABSENT : undefined;
    if (!this.faults.add(rules['xml-text'], node.path, xml.textOffset, strayText(xml, node.type), reading))
      return;
    if (isValue) node.value = trimSpace(text);
    else if (name === 'Narrative')
      this.addValue(node, properties.get('div')!, trimSpace(text), xml.textOffset);
  }

  private resource(
    xml: XmlElement,
    holder: ResourceHolder | undefined,
    depth: number,
    path = () => ROOT_PATH,
  ): Visitor | undefined {
    this.checkDepth(depth, xml);
    const special = this.dialect.readXml(this, xml, holder, depth);
    if (special) return special;
    const type = resourceTypeNamed(xml.name, this.release);
    if (xml.namespace !== FHIR_NAMESPACE) {
      const message = type ? wrongNamespace(xml, FHIR_NAMESPACE) : foreignRoot(xml, this.release);
      this.faults.add(rules['xml-namespace'], type && !holder ? type.name : path(), xml.offset, message);
      return undefined;
    }
    if (type) return this.contents(this.addResource(type, xml, holder), xml, depth);
    this.faults.add(rules['resource-type'], path(), xml.offset, unknownResourceType(xml.name, this.release));
    return undefined;
  }

  private contents(node: Node, xml: XmlElement, depth: number): Visitor | undefined {
    this.readAttributes(node, xml);
    if (
      xml.text &&
      node.element &&
      node.element.path === this.dialect.xmlTextValue &&
      node.value === undefined
    ) {
      node.value = trimSpace(xml.text);
    } else if (xml.text) this.strayText(node, xml, xml.text);
    if (xml.childless) return undefined;

    let furthest: Property | undefined;
    return (child) => {
      const property = this.propertyOf(node, xml, child);
      if (!property) return undefined;
      const { element, type } = property;
      this.checkDepth(depth + 1, child);
      if (!furthest || element.order >= furthest.element.order) furthest = property;
      else if (this.outOfOrder++ < MAX_FAULTS) {
        const early = wireName(furthest.element, furthest.type);
        const message = `<${child.name}> is out of order: in ${node.type.path} it comes before <${early}>. Move it up.`;
        this.faults.add(
          rules['xml-order'],
          `${node.path}.${element.name}`,
          child.offset,
          message,
          'It is read in its place.',
        );
      }

      if (type.kind === 'resource') {
        for (const [name, value] of child.attributes) this.unknownAttribute(node, child, name, value);
        return this.readHolder(child, node, element, depth + 1);
      }
      const made = new Node(element, type, node, child.offset);
      node.append(made);
      if (type.name !== 'xhtml') return this.contents(made, child, depth + 1);
      const html = this.salvaged?.narratives.get(child.offset);
      made.value = html ?? child.markup;
      if (html !== undefined)
        this.faults.add(
          rules['xml-syntax'],
          made.path,
          child.offset,
          'This narrative is not well-formed XML.',
          'It is read as HTML.',
        );
      return undefined;
    };
  }

  private propertyOf(node: Node, xml: XmlElement, child: XmlElement): Property | undefined {
    const property = node.type.properties.get(child.name);
    if (!property || property.element.attribute) {
      const asAttribute =
        property !== undefined || (child.name === 'value' && node.type.kind === 'primitive');
      const message = asAttribute
        ? `"${child.name}" is an attribute here, not an element. Write <${xml.name} ${child.name}="…">.`
        : unknownElement(child.name, node.type, this.release);
      this.faults.add(
        rules['element-unknown'],
        node.path,
        child.offset,
        message,
        isEmpty(child) ? AS_ABSENT : undefined,
      );
      return undefined;
    }
    const { element, type } = property;
    // A wrong namespace is reported where it starts. A narrative's is judged with the rest of its XHTML.
    if (child.namespace !== xml.namespace && child.namespace !== FHIR_NAMESPACE && type.name !== 'xhtml') {
      const message = wrongNamespace(child, FHIR_NAMESPACE);
      this.faults.add(rules['xml-namespace'], `${node.path}.${element.name}`, child.offset, message);
    }
    const earlier = element.choice ? node.get(element.name) : undefined;
    if (!earlier || earlier.type === type) return property;
    const givesWay = this.faults.mends && dropEmptyChoice(node, earlier);
    const reading = givesWay || isEmpty(child) ? EMPTY_CHOICE : undefined;
    this.faults.add(
      rules['choice-repeated'],
      node.path,
      child.offset,
      repeatedChoice(element, earlier.type, type),
      reading,
    );
    return givesWay ? property : undefined;
  }
}
