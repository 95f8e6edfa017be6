import assert from 'node:assert';
import { XMLParser } from 'fast-xml-parser';
import { Fhir } from 'fhir';
import { createValidator } from '../../dist/index.js';
import { convert } from '../../test/support/documents.js';
import { XHTML } from '../../test/support/habits.js';
import { validateWithMedplum } from '../support/medplum.js';
import { ms, race } from '../support/timing.js';
import { fieldDocuments, freshCopies, IPS_PROFILE, ipsTarball, ipsText } from '../support/workloads.js';

export async function* measure() {
  const validator = await createValidator({ profiles: [ipsTarball] });
  const fhirJs = new Fhir();
  const peers = (inputs) => ({
    medplum: { inputs, run: validateWithMedplum },
    fhirJs: { inputs, run: (bytes) => fhirJs.validate(JSON.parse(bytes)) },
  });
  const json = Array.from({ length: 10 }, (_, n) => freshCopies()(n));
  const xml = Array.from({ length: 10 }, (_, n) => freshCopies(convert(JSON.parse(ipsText), 'r4', 'xml'))(n));
  const run = (bytes) => assert(validator.validate(bytes).profiles.includes(IPS_PROFILE));
  const tolerant = await createValidator({ profiles: [ipsTarball], intake: 'tolerant' });
  const takenAs = (conformance) => (bytes) => assert(tolerant.validate(bytes).conformance === conformance);
  const faulty = json.map((bytes) => Buffer.from(bytes.toString().replaceAll(` xmlns=\\"${XHTML}\\"`, '')));
  const parser = new XMLParser({ ignoreAttributes: false });
  const ips = race({
    ours: { inputs: json, run },
    ...peers(json),
    tolerant: { inputs: json, run: takenAs('conformant') },
    mended: { inputs: faulty, run: takenAs('mended') },
    oursXml: { inputs: xml, run },
    bareXml: { inputs: xml, run: (bytes) => parser.parse(bytes) },
  });
  const against = (times, peer) => ({
    ratio: times[peer] / times.ours,
    from: `${ms(times.ours)} against ${ms(times[peer])}`,
  });
  yield {
    what: "Verdicts on the whole IPS profile, in times Medplum's speed on base rules",
    atLeast: 6,
    ...against(ips, 'medplum'),
  };
  yield { what: "The same, in times fhir.js's speed", ...against(ips, 'fhirJs') };
  yield {
    what: 'Time in XML, over a bare `fast-xml-parser` parse plus our JSON time',
    ratio: ips.oursXml / (ips.bareXml + ips.ours),
    atMost: 2,
    from: `${ms(ips.oursXml)} against ${ms(ips.bareXml)} + ${ms(ips.ours)}`,
  };
  const overStrict = (name) => ({
    ratio: ips[name] / ips.ours,
    from: `${ms(ips[name])} against ${ms(ips.ours)}`,
  });
  yield {
    what: 'Time for a conformant document under tolerant intake, over strict',
    atMost: 1.05,
    ...overStrict('tolerant'),
  };
  yield { what: 'The same, if every narrative needs a mend', ...overStrict('mended') };

  const inputs = (await fieldDocuments()).map((text) => Buffer.from(text));
  if (inputs.length === 0) return;
  const field = race(
    { ours: { inputs, run: (bytes) => assert(validator.validate(bytes).valid) }, ...peers(inputs) },
    { rounds: 5 },
  );
  yield {
    what: `Verdicts on ${inputs.length} field documents, in times Medplum's speed`,
    ...against(field, 'medplum'),
  };
  yield { what: "The same, in times fhir.js's speed", ...against(field, 'fhirJs') };
}
