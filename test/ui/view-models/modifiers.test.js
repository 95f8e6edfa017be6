import test from 'ava';
import { createChecker, prepareChecker } from '../../../dist/document/checker.js';
import { getRelease } from '../../../dist/fhir/releases/releases.js';
import { documentViewOf } from '../../../dist/ui/view-models/document-view.js';
import { entryGraphOf } from '../../../dist/ui/view-models/entry-graph.js';
import { RELEASES } from '../../support/documents.js';
import { derivedIn, documentListing, wordsOf } from '../../support/presented.js';

const checker = createChecker(await prepareChecker({}));

/** Two values of each type that a modifier has, and the word by which the first shows in a page. */
const text = ['zebra', 'yak', 'zebra'];
const VALUES = {
  ...{ code: text, uri: text, boolean: [true, false], dateTime: ['1066', '1067', '1066'] },
  Coding: [{ code: 'zebra' }, { code: 'yak' }, 'zebra'],
  CodeableConcept: [{ coding: [{ code: 'zebra' }] }, { coding: [{ code: 'yak' }] }, 'zebra'],
  Identifier: [{ value: 'zebra' }, { value: 'yak' }, 'zebra'],
  Extension: [{ url: 'urn:zebra', valueString: 'x' }, { url: 'urn:yak', valueString: 'x' }, 'zebra'],
  ResourceReference: [{ display: 'zebra' }, { display: 'yak' }, 'zebra'],
  Ratio: [{ numerator: { value: 1066 } }, { numerator: { value: 1067 } }, '1066'],
  BackboneElement: [
    { extension: [{ url: 'urn:x', valueString: 'zebra' }] },
    { extension: [{ url: 'urn:x', valueString: 'yak' }] },
    'zebra',
  ],
};

/** Each modifier of a type and of its parts, with a function that gives the JSON which sets it. */
function* modifiersOf(type, above = []) {
  for (const [name, { element, type: inner }] of type.properties) {
    const wrap = (value) => ({ [name]: element.max > 1 ? [value] : value });
    if (element.modifier) yield { path: element.path, values: VALUES[inner.name], wrap };
    else if (inner.kind !== 'resource' && !above.includes(inner) && hasParts(inner)) {
      for (const each of modifiersOf(inner, [...above, inner]))
        yield { ...each, wrap: (value) => wrap(each.wrap(value)) };
    }
  }
}
const hasParts = (type) => type.kind === 'backbone' || type.name === 'Dosage';

/** The words with which a resource is named in a section, in a List, by a reference, and among the entries. */
function placesOf(release, resource) {
  const pageOf = (make) => {
    const bytes = Buffer.from(JSON.stringify(documentListing(release, make)));
    const content = checker.open(bytes, release, 'utf-8');
    const { definitions } = checker.registry(release);
    const view = documentViewOf(content, { address: '', nonce: '' }, definitions);
    const { rows } = entryGraphOf(content, { withdrawn: [] }, definitions);
    return { page: Buffer.from(view.bytes).toString(), row: rows.at(-1) };
  };
  // A fold may hide an entry's other elements, but not its modifiers.
  const inView = ({ page }) => derivedIn(page.replace(/<dl class="elements">[^]*?<\/details>/g, ''));
  const listed = pageOf(() => [resource]);
  const refer = (add) => [
    { url: 'urn:about', [release === 'dstu1' ? 'valueResource' : 'valueReference']: add(resource) },
  ];
  const list = (add) => ({ resourceType: 'List', entry: [{ item: add(resource) }] });
  return {
    section: inView(listed),
    list: inView(pageOf((_, add) => [list(add)])),
    link: derivedIn(pageOf((_, add) => [{ resourceType: 'Group', extension: refer(add) }]).page),
    entries: wordsOf(JSON.stringify(listed.row.view.modifiers)),
  };
}

for (const release of RELEASES) {
  test(`${release}: every modifier of every resource type is shown wherever its entry is named`, (t) => {
    const { definitions } = getRelease(release);
    let count = 0;
    for (const resourceType of definitions.resourceTypes) {
      const modifiers = [...modifiersOf(definitions.type(resourceType))];
      // Every part has a modifierExtension, and one of them shows that parts are looked through.
      const ofParts = modifiers.filter(({ path }) => /\..*\.modifierExtension$/.test(path));
      for (const { path, values, wrap } of modifiers.filter((each) => !ofParts.slice(0, -1).includes(each))) {
        const [one, other, word] = values;
        const places = placesOf(release, { resourceType, ...wrap(one) });
        const contrasts = word
          ? []
          : [wrap(other), {}].map((set) => placesOf(release, { resourceType, ...set }));
        for (const [place, words] of Object.entries(places)) {
          if (word) t.regex(words, new RegExp(word, 'i'), `${path} in ${place}`);
          else t.is(new Set([words, ...contrasts.map((each) => each[place])]).size, 3, `${path} in ${place}`);
        }
        count++;
      }
    }
    t.true(count > definitions.resourceTypes.length);
  });
}
