import test from 'ava';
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
  test(`large ${format} is refused unread past the limit on elements, and never within it`, (t) => {
    const elements = 3 * NAMES + 5;
    t.deepEqual(readInput(text, { limits: { elements } }).found(), []);
    t.deepEqual(readInput(text, { limits: { elements: elements - 2 } }).found(), ['limit-elements Resource']);
    t.deepEqual(readInput(text, { limits: { elements: NAMES } }).found(), ['limit-elements Resource']);
  });
}
