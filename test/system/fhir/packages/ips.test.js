import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { withoutGeneratedParts } from '../../../../dist/fhir/packages/packaged-files.js';
import { hl7Package } from '../../../support/hl7.js';
import { matchesList } from '../../../support/lists.js';
import { listed, loadOffline as load } from '../../../support/packages.js';

test('the IPS package loads, packed or unpacked, with one warning for its missing dependency', async (t) => {
  const { tarball, folder } = await hl7Package('hl7.fhir.uv.ips');
  const [packed, unpacked] = [await load(t, [tarball]), await load(t, [folder])];
  matchesList(t, listed(packed), 'ips-resources');
  t.deepEqual(listed(packed).sort(), listed(unpacked).sort());
  t.is(packed.warnings.length, 1);
  t.regex(packed.warnings[0].message, /depends on hl7\.fhir\.uv\.ipa@1\.1\.0.*cannot be checked/);
  t.deepEqual(structuredClone(packed), packed);
});

test('cutting generated parts out of a published profile leaves all else as it was', async (t) => {
  const { folder } = await hl7Package('hl7.fhir.uv.ips');
  for (const file of readdirSync(folder).filter((name) => name.startsWith('StructureDefinition-'))) {
    const bytes = readFileSync(join(folder, file));
    const expected = JSON.parse(bytes);
    delete expected.text;
    delete expected.snapshot;
    t.deepEqual(JSON.parse(withoutGeneratedParts(bytes)), expected);
  }
});
