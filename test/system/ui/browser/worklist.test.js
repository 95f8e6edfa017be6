/* global document, window */
import { browserTests, seriousFindings } from '../../../support/browser.js';
import { testNeeding } from '../../../support/needs.js';
import { findChromium } from '../../../support/programs.js';
import { startServer } from '../../../support/server.js';
import { flaggedReport, POTASSIUM, SODIUM } from '../../../support/worklist.js';

const inBrowser = browserTests(testNeeding('Chromium', findChromium()));

async function filledServer(t) {
  const server = await startServer(t);
  const send = (family, results, spec) =>
    server.send(
      flaggedReport('r4', results, { patient: { family, mrn: family, birthDate: '1970-03-09' }, ...spec }),
    );
  const critical = await send('Gravesample', [POTASSIUM, SODIUM], { reportStatus: 'preliminary' });
  await send('Highsample', [SODIUM], { date: '2024-02-01' });
  const long = 'Long'.repeat(40);
  await send('Voidsample', [
    [long, 1, 'H', { status: 'entered-in-error' }],
    [long, 1, 'L', { subject: { display: long } }],
  ]);
  return { server, critical };
}

for (const width of [1280, 390]) {
  inBrowser(
    `at ${width} px and without JavaScript, documents are filtered and acknowledged`,
    async (t, open) => {
      const { server } = await filledServer(t);
      const { page, faults } = await open({ javaScriptEnabled: false, viewport: { width, height: 800 } });
      const patients = () => page.locator('td.patient > bdi').allTextContents();
      const press = async (role, name) => {
        await Promise.all([page.waitForEvent('load'), page.getByRole(role, { name }).click()]);
      };

      await page.goto(`${server.url}/ui`);
      await press('link', /^New/);
      await page.getByRole('searchbox').fill('9.3.1970');
      await press('button', 'Search');
      if (await page.locator('summary').isVisible()) await page.locator('summary').click();
      await page.getByLabel('From', { exact: true }).fill('2024-03-01');
      await page.getByLabel('Sender', { exact: true }).selectOption('anonymous');
      await press('button', 'Apply');
      t.deepEqual(await patients(), ['Alex Voidsample', 'Alex Gravesample']);

      await page.getByRole('checkbox', { name: /Voidsample/ }).check();
      await press('button', 'Acknowledge selected');
      t.deepEqual(await patients(), ['Alex Gravesample']);
      await press('link', /Remove the filter.*Dated/);
      await press('link', 'Select all but critical');
      await press('button', 'Acknowledge selected');
      t.deepEqual(await patients(), ['Alex Gravesample']);

      await press('link', /^Laboratory report$/);
      await press('button', 'Acknowledge');
      t.regex(await page.locator('.acknowledgement').textContent(), /Acknowledged without signing in/);
      await page.goto(`${server.url}/ui?new=1`);
      t.true(await page.getByText('Nothing is new').isVisible());
      t.deepEqual(faults, []);
    },
  );
}

inBrowser(
  'the worklist fits and has no serious finding, wide and narrow, light and dark',
  async (t, open) => {
    const { server, critical } = await filledServer(t);
    const read = await server.send(flaggedReport('r4', [POTASSIUM]));
    await server.post(`/ui/Document/${read}/acknowledge`);
    for (const width of [1280, 390]) {
      for (const colorScheme of ['light', 'dark']) {
        const { page } = await open({ colorScheme, viewport: { width, height: 800 } });
        for (const path of [
          '?sender=anonymous&flagged=1&select=all&already=1',
          '?from=x',
          `/Document/${critical}`,
        ]) {
          await page.goto(`${server.url}/ui${path}`);
          t.true(await page.evaluate(() => document.documentElement.scrollWidth <= window.innerWidth), path);
          t.deepEqual(await seriousFindings(page), [], path);
        }
      }
    }
  },
);
