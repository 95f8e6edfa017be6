// DSTU1's types, from its XML schema: the only complete statement of them that is on npm.
import { parseDefinitionXml } from '../../../dist/fhir/packages/definition-xml.js';

const JSON_KINDS = { boolean: 'boolean', decimal: 'number', integer: 'number' };

/** Types that exist only in the schema, and the FHIR types that they stand for. */
const STAND_INS = { 'Resource.Inline': 'Resource', SampledDataDataType: 'string', xmlIdRef: 'string' };

const attribute = (name, code, min) => ({ name, min, types: [{ code }], attribute: true });

/**
 * @returns the type records, and the codes that the schema allows for each enumerated element.
 */
export function readSchema(text) {
  const schema = parseDefinitionXml(text);
  const byName = (kind) => new Map(childrenOf(schema, kind).map((type) => [type.attributes.name, type]));
  const [complex, simple] = [byName('complexType'), byName('simpleType')];
  const derivationOf = (name) =>
    childrenOf(childrenOf(complex.get(name), 'complexContent')[0], 'extension', 'restriction')[0];
  const baseOf = (name) => derivationOf(name)?.attributes.base;
  const enumerations = new Map();

  function typeRecord(root, base, kind) {
    const backbones = {};
    const paths = new Map();

    function elementsOf(name, path) {
      const content = derivationOf(name) ?? complex.get(name);
      if (content.name === 'restriction') return [];
      return childrenOf(childrenOf(content, 'sequence')[0], 'element', 'choice').map((particle) => {
        const max = particle.attributes.maxOccurs;
        return {
          ...(particle.name === 'choice' ? choice(particle) : single(particle, path)),
          min: Number(particle.attributes.minOccurs) || undefined,
          max: max === 'unbounded' ? '*' : undefined,
        };
      });
    }

    function single(element, parent) {
      if (element.attributes.ref === 'xhtml:div') return { name: 'div', types: [{ code: 'xhtml' }] };
      const [name, type] = [element.attributes.name, element.attributes.type];
      const path = `${parent}.${name}`;
      const list = simple.get(`${type}-list`);
      if (list) {
        const codes = descendantsOf(list, 'enumeration').map((code) => code.attributes.value);
        enumerations.set(path, { name: type, codes });
        return { name, types: [{ code: 'code' }] };
      }
      if (type in STAND_INS || !type.includes('.'))
        return { name, types: [{ code: STAND_INS[type] ?? type }] };
      if (!paths.has(type)) {
        paths.set(type, path);
        backbones[path] = { kind: 'backbone', base: baseOf(type), elements: elementsOf(type, path) };
      }
      return { name, types: [{ code: paths.get(type) }] };
    }

    return { kind, base, elements: elementsOf(root, root), backbones };
  }

  const types = new Map();
  for (const name of complex.keys()) {
    if (name.includes('.') || name in STAND_INS || simple.has(`${name}-list`) || name === 'Binary') continue;
    const base = baseOf(name);
    if (simple.has(`${name}-primitive`)) types.set(name, primitive(name));
    else if (base === 'Resource') types.set(name, typeRecord(name, 'DomainResource', 'resource'));
    else types.set(name, typeRecord(name, base, 'complex'));
  }
  completeBases(types);
  return { types, enumerations };
}

const primitive = (name) => ({ kind: 'primitive', base: 'Element', json: JSON_KINDS[name] ?? 'string' });

function choice(particle) {
  const options = childrenOf(particle, 'element').map((option) => {
    const code = option.attributes.type;
    const suffix = code === 'ResourceReference' ? 'Resource' : undefined;
    return { stem: option.attributes.name.slice(0, -(suffix ?? code).length), type: { code, suffix } };
  });
  return { name: `${options[0].stem}[x]`, types: options.map(({ type }) => type) };
}

/** Adds what the schema states as attributes or text, and gives resources the hierarchy of later releases. */
function completeBases(types) {
  const [element, backbone] = [types.get('Element'), types.get('BackboneElement')];
  element.abstract = backbone.abstract = true;
  element.elements.unshift(attribute('id', 'string'));
  backbone.elements[0].modifier = true;
  types.get('Extension').elements.unshift(attribute('url', 'uri', 1));
  types.set('xhtml', primitive('xhtml'));

  // Binary and the feed have none of the elements that the schema's Resource has.
  const elements = structuredClone([
    ...element.elements,
    ...backbone.elements,
    ...types.get('Resource').elements,
  ]);
  types.set('Resource', { kind: 'resource', abstract: true });
  types.set('DomainResource', { kind: 'resource', abstract: true, base: 'Resource', elements });
  types.set('Binary', {
    kind: 'resource',
    base: 'Resource',
    elements: [
      attribute('id', 'string'),
      attribute('contentType', 'code', 1),
      { name: 'content', types: [{ code: 'base64Binary' }] },
    ],
  });
}

/** Every element that the types state themselves, by path. */
export function elementsByPath(types) {
  const holders = [...types].flatMap(([name, type]) => [
    [name, type],
    ...Object.entries(type.backbones ?? {}),
  ]);
  return new Map(
    holders.flatMap(([path, { elements = [] }]) =>
      elements.map((element) => [`${path}.${element.name}`, element]),
    ),
  );
}

/** The child elements with one of these local names. */
export const childrenOf = (element, ...names) =>
  element?.children.filter(({ name }) => names.includes(name)) ?? [];

export const descendantsOf = ({ children }, name) =>
  children.flatMap((child) => [...(child.name === name ? [child] : []), ...descendantsOf(child, name)]);
