import { join } from 'node:path';
import { corpus, corpusTest } from '../../../../support/corpus.js';
import { loadDstu1Profiles as loadFrom } from '../../../../support/dstu1.js';
import { matchesList } from '../../../../support/lists.js';

const URL = 'http://example.org/fhir/Profile/p';

corpusTest("HL7's base Profiles load without a warning", async (t) => {
  const { resources, warnings } = await loadFrom(join(corpus, 'dstu1/definitions'));
  matchesList(
    t,
    resources.map(({ resource }) => resource.url.split('/').pop()),
    'dstu1-base-profiles',
  );
  t.deepEqual(warnings, []);
});

corpusTest("HL7's lipid Profiles load, and slices that nothing tells apart are only counted", async (t) => {
  const panel = await loadFrom(`${URL}=${join(corpus, 'dstu1/profiles/lipid-profile-connectathon-7.xml')}`);
  t.like(panel.elements(`${URL}#lipidPanel`), {
    'DiagnosticReport.result': { min: 3, slicing: { ordered: true, rules: 'closed' } },
    'DiagnosticReport.result:cholesterol': { type: [{ targetProfile: [`${URL}#cholesterol`] }] },
  });
  const vague = await loadFrom(
    `${URL}=${join(corpus, 'dstu1/profiles/diagnosticreport-profile-lipids.profile.xml')}`,
  );
  t.like(vague.elements(URL)['DiagnosticReport.result'], { min: 3, slicing: undefined });
  t.regex(vague.warnings[0].message, /Nothing tells the slices of DiagnosticReport\.result apart/);
});
