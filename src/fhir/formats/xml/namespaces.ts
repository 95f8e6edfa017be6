export const FHIR_NAMESPACE = 'http://hl7.org/fhir';
export const XHTML_NAMESPACE = 'http://www.w3.org/1999/xhtml';
export const ATOM_NAMESPACE = 'http://www.w3.org/2005/Atom';
export const SIGNATURE_NAMESPACE = 'http://www.w3.org/2000/09/xmldsig#';
const XML_NAMESPACE = 'http://www.w3.org/XML/1998/namespace';
export const XMLNS_NAMESPACE = 'http://www.w3.org/2000/xmlns/';

/** The prefix that this attribute declares: empty for the default namespace, undefined if it declares none. */
export function declaredPrefix(attribute: string): string | undefined {
  if (attribute.charCodeAt(0) !== 0x78 || !attribute.startsWith('xmlns')) return undefined;
  return attribute.length === 5 || attribute[5] === ':' ? attribute.slice(6) : undefined;
}

export function prefixOf(name: string): string {
  return name.slice(0, Math.max(name.indexOf(':'), 0));
}

/** The namespace declarations in force at a point of a document. */
export class NamespaceScope {
  /** The default namespace, or empty if there is none. */
  default = '';
  private prefixes: Map<string, string | undefined> | undefined;
  private readonly shadowed: { depth: number; prefix: string; uri: string | undefined }[] = [];

  lookup(prefix: string): string | undefined {
    if (prefix === '') return this.default;
    return prefix === 'xml' ? XML_NAMESPACE : this.prefixes?.get(prefix);
  }

  /** Returns false for a declaration that Namespaces in XML 1.0, section 3, forbids. */
  declare(prefix: string, uri: string, depth: number): boolean {
    if (prefix === 'xmlns' || uri === XMLNS_NAMESPACE || (prefix !== '' && uri === '')) return false;
    if ((prefix === 'xml') !== (uri === XML_NAMESPACE)) return false;
    this.shadowed.push({ depth, prefix, uri: this.lookup(prefix) });
    // The constants compare by identity, which a slice of the input would not.
    this.bind(
      prefix,
      uri === FHIR_NAMESPACE ? FHIR_NAMESPACE : uri === XHTML_NAMESPACE ? XHTML_NAMESPACE : uri,
    );
    return true;
  }

  /** Undoes what the element at this depth declared. */
  leave(depth: number): void {
    const shadowed = this.shadowed;
    while (shadowed.length > 0 && shadowed[shadowed.length - 1]!.depth === depth) {
      const { prefix, uri } = shadowed.pop()!;
      this.bind(prefix, uri);
    }
  }

  private bind(prefix: string, uri: string | undefined): void {
    if (prefix === '') this.default = uri ?? '';
    else if (uri === undefined) this.prefixes?.delete(prefix);
    else (this.prefixes ??= new Map()).set(prefix, uri);
  }
}
