export const ATOM_NAMESPACE = 'http://www.w3.org/2005/Atom';
/** RFC 6721: deleted entries. */
export const TOMBSTONE_NAMESPACE = 'http://purl.org/atompub/tombstones/1.0';
export const OPENSEARCH_NAMESPACE = 'http://a9.com/-/spec/opensearch/1.1/';
