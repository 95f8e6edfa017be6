// DSTU1's invariants, from its Schematron files.
import { parseDefinitionXml } from '../../../dist/fhir/packages/definition-xml.js';
import { ERRATA } from './errata.js';
import { childrenOf, descendantsOf } from './schema.js';

/** Puts each invariant on the type or element that it belongs to. */
export function addInvariants(types, schematrons) {
  // The files repeat a data type's invariants at every place where the type is used.
  const asserts = new Map();
  for (const rule of schematrons.flatMap((text) => descendantsOf(parseDefinitionXml(text), 'rule'))) {
    for (const assert of childrenOf(rule, 'assert')) {
      const [, number, human] = /^Inv-(\d+): (.*)/s.exec(assert.text);
      const xpath = assert.attributes.test;
      const place = placeOf(types, rule.attributes.context);
      const key = `${place.isDataType ? '' : place.root} ${assert.text} ${xpath}`;
      asserts.set(key, { number, human, xpath, places: [...(asserts.get(key)?.places ?? []), place] });
    }
  }

  for (const { number, human, xpath, places } of asserts.values()) {
    const [{ type, typePath, element, holderPath, root, choiceName }] = places;
    const onType = type.kind === 'complex' ? places.length > 1 : type.kind !== 'primitive';
    const owner = (onType ? typePath : (holderPath ?? root)).split('.')[0];
    const key = `${owner.toLowerCase()}-${number}`;
    if (ERRATA[key] === null) continue;
    const test = choiceName && !onType ? `not(self::f:${choiceName}) or (${xpath})` : xpath;
    const holder = onType ? type : element;
    holder.constraints ??= [];
    holder.constraints.push({ key, severity: 'error', human, ...(ERRATA[key] ?? { xpath: test }) });
  }
}

function placeOf(types, context) {
  const recordAt = (path) =>
    path.includes('.') ? types.get(path.split('.')[0]).backbones[path] : types.get(path);
  const [root, ...steps] = context.split('/f:').slice(1);
  let place = { typePath: root };
  for (const step of steps) {
    const holderPath = place.typePath;
    const [element, code] = stepInto(recordAt(holderPath), step) ?? [];
    if (!element) throw new Error(`The Schematron context ${context} is not in the schema`);
    // Age, Duration and the like restrict Quantity, and share its invariants.
    const typePath = types.get(code)?.base === 'Quantity' ? 'Quantity' : code;
    place = { typePath, element, holderPath, choiceName: element.name === step ? undefined : step };
  }
  const type = recordAt(place.typePath);
  const isDataType = types.get(place.typePath.split('.')[0]).kind !== 'resource';
  return { ...place, root, type, isDataType };
}

function stepInto({ elements }, step) {
  for (const element of elements) {
    for (const { code, suffix = code[0].toUpperCase() + code.slice(1) } of element.types) {
      if (element.name.replace('[x]', suffix) === step) return [element, code];
    }
  }
  return undefined;
}
