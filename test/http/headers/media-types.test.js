import test from 'ava';
import { parseAccept, parseMediaType, preferredFormat } from '../../../dist/http/headers/media-types.js';
import { preference } from '../../../dist/http/headers/prefer.js';

const CASES = {
  '': 'either',
  '*/*': 'either',
  'application/*': 'either',
  'application/fhir+xml, application/fhir+json': 'either',
  'text/html, image/gif, image/jpeg, *; q=.2, */*; q=.2': 'either',
  'application/json, text/plain, */*': 'json',
  'APPLICATION/JSON+FHIR': 'json',
  'application/fhir+xml;q=0.5, application/fhir+json;q=0.6': 'json',
  'application/xml;q=0, */*': 'json',
  'application/xml;q=0.1, */*': 'json',
  'application/atom+xml': 'xml',
  '*/*;q=0.1, text/xml': 'xml',
  'text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8': 'xml',
  'text/turtle': 'neither',
  'application/xhtml+xml': 'neither',
  'application/fhir+ndjson': 'neither',
  '*/*;q=0': 'neither',
};

for (const [header, format] of Object.entries(CASES)) {
  test(`Accept "${header}" asks for ${format}`, (t) => {
    t.is(preferredFormat(parseAccept(header)), format);
  });
}

test('parameters are read in any case, quoted or not', (t) => {
  t.like(parseMediaType(' Application/FHIR+json ; CHARSET="ISO-8859-1";FhirVersion = 4.0'), {
    name: 'application/fhir+json',
    format: 'json',
    charset: 'ISO-8859-1',
    fhirVersion: '4.0',
  });
});

test('a preference is found among others', (t) => {
  const header = 'respond-async, handling=lenient; return="OperationOutcome"';
  t.is(preference(header, 'handling'), 'lenient');
  t.is(preference(header, 'return'), 'operationoutcome');
  t.is(preference('wait=10', 'return'), undefined);
});

test('a comma in a quoted parameter does not start another range', (t) => {
  t.like(parseAccept('application/fhir+json;profile="a,b";q=0.1, application/fhir+xml;fhirVersion=5.0'), [
    { format: 'xml', fhirVersion: '5.0', q: 1 },
    { format: 'json', fhirVersion: undefined, q: 0.1 },
  ]);
});
