export { parseDefinitionXml as parseXml } from '../../../dist/fhir/packages/definition-xml.js';

/** The child elements with one of these local names. */
export const childrenOf = (element, ...names) =>
  element?.children.filter(({ name }) => names.includes(name)) ?? [];

export const descendantsOf = ({ children }, name) =>
  children.flatMap((child) => [...(child.name === name ? [child] : []), ...descendantsOf(child, name)]);
