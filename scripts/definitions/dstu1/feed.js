// The Atom feed as a resource type, with the names of its JSON form. Atom requires a title, an id and
// a date, but real feeds leave them out; the document rules ask for those that a document needs.

const one = (name, code) => ({ name, types: [{ code }] });
const many = (name, code) => ({ ...one(name, code), max: '*' });
const attribute = (name, code, min) => ({ ...one(name, code), min, attribute: true });
const part = (...elements) => ({ kind: 'backbone', elements });

const shared = [
  many('link', 'Bundle.link'),
  many('category', 'Bundle.category'),
  many('author', 'Bundle.author'),
];

export const feedType = {
  kind: 'resource',
  base: 'Resource',
  elements: [
    one('title', 'string'),
    one('id', 'uri'),
    one('updated', 'instant'),
    ...shared,
    one('totalResults', 'integer'),
    many('entry', 'Bundle.entry'),
    one('signature', 'string'),
  ],
  backbones: {
    'Bundle.link': part(
      attribute('rel', 'string'),
      attribute('href', 'uri', 1),
      ...['type', 'hreflang', 'title', 'length'].map((name) => attribute(name, 'string')),
    ),
    'Bundle.category': part(
      attribute('scheme', 'uri'),
      attribute('term', 'string', 1),
      attribute('label', 'string'),
    ),
    'Bundle.author': part(one('name', 'string'), one('uri', 'uri'), one('email', 'string')),
    'Bundle.entry': part(
      one('title', 'string'),
      one('id', 'uri'),
      one('updated', 'instant'),
      one('published', 'instant'),
      one('deleted', 'instant'),
      ...shared,
      one('content', 'Resource'),
      one('summary', 'xhtml'),
    ),
  },
};
