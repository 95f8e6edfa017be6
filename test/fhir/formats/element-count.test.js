import test from 'ava';
import { countElements } from '../../../dist/fhir/formats/element-count.js';
import { DEFAULT_READ_LIMITS } from '../../../dist/fhir/formats/limits.js';
import { patientJson, patientXml, readInput, XHTML } from '../../support/formats.js';

const NAMES = 1000;
const LONG = 'x'.repeat(1100);
const div = `<div ${XHTML}><div/><div>${'<b>a, {b}</b>'.repeat(500)}</div><p>c</p></div>`;

/** Each has 3 elements for every name, and 5 others. */
const INPUTS = {
  json: patientJson(
    `"text":${JSON.stringify({ status: 'generated', div })},"contained":[{"resourceType":"Basic","id":"a"}],` +
      `"name":[${Array(NAMES).fill(`{"text":"${LONG},\\",{\\\\","given":["a"]}`)}]`,
  ),
  xml: patientXml(
    `<!-- ${'<a/>'.repeat(500)} --><text><status value="generated"/>${div}</text><active value="true"/>` +
      `<name><text value="${LONG}"/><given value="a"/></name>`.repeat(NAMES),
  ),
};

for (const [format, text] of Object.entries(INPUTS)) {
  const count = (elements) => countElements(text, format, { ...DEFAULT_READ_LIMITS, elements });

  test(`large ${format} is refused unread past the limit on elements, and never within it`, (t) => {
    const elements = 3 * NAMES + 5;
    t.deepEqual(readInput(text, { limits: { elements } }).found(), []);
    t.is(t.throws(() => count(elements - 2)).rule.id, 'limit-elements');
    t.deepEqual(readInput(text, { limits: { elements: NAMES } }).found(), ['limit-elements Resource']);
  });
}
