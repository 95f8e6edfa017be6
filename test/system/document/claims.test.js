import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { createChecker, prepareChecker } from '../../../dist/document/checker.js';
import { corpus, corpusTest } from '../../support/corpus.js';

corpusTest("a DSTU1 feed's entries are held to the structures that their tags name", async (t) => {
  const folder = join(corpus, 'dstu1/profiles');
  const url = 'http://hl7.org/fhir/Profile/example-lipid-profile';
  const checker = createChecker(
    await prepareChecker({ profiles: [`${url}=${join(folder, 'lipid-profile-connectathon-7.xml')}`] }),
  );
  const feed = readFileSync(join(folder, 'lipid-example-connectathon-7.xml'), 'utf8');
  const verified = (text) =>
    [...checker.check(Buffer.from(text)).resourceProfiles.values()]
      .flat()
      .filter((tag) => tag.verified)
      .map((tag) => tag.url);
  t.true(verified(feed).includes(`${url}#triglyceride`));
  t.false(verified(feed.replace('35217-9', '00000-0')).includes(`${url}#triglyceride`));
});
