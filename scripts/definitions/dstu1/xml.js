import { DOMParser } from '@xmldom/xmldom';

export const parseXml = (text) => new DOMParser().parseFromString(text, 'text/xml').documentElement;

/** The child elements with one of these local names. */
export const childrenOf = (element, ...names) =>
  Array.from(element?.childNodes ?? []).filter((child) => names.includes(child.localName));

export const descendantsOf = (element, name) => Array.from(element.getElementsByTagNameNS('*', name));
