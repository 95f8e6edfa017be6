import { chromium } from 'playwright-core';
import which from 'which';

const installed = process.env.TEST_CHROMIUM || which.sync('chromium', { nothrow: true });

/** A machine with none of its own gets the copy from npm, which is built for Linux on x64 alone. */
const hasChromium = Boolean(installed) || (process.platform === 'linux' && process.arch === 'x64');

/** Without the package's own flags, which switch off the web security that these tests are about. */
async function packagedChromium() {
  const { default: packaged } = await import('@sparticuz/chromium');
  return packaged.executablePath();
}

export async function launchChromium() {
  return chromium.launch({
    executablePath: installed ?? (await packagedChromium()),
    args: [
      '--disable-background-networking',
      '--disable-component-update',
      '--disable-gpu',
      '--disable-quic',
      '--no-zygote',
    ],
  });
}

/** A page of its own, with no cookies. `faults` collects script errors, and breaches of the page's policy. */
export async function openPage(t, browser, options) {
  const page = await browser.newPage(options);
  t.teardown(() => page.close());
  page.setDefaultTimeout(120_000);
  const faults = [];
  page.on('pageerror', (error) => faults.push(error.message));
  page.on(
    'console',
    (message) => /Content Security Policy/i.test(message.text()) && faults.push(message.text()),
  );
  return { page, faults };
}

/** What axe-core finds to be serious or critical. */
export async function seriousFindings(page) {
  const { default: axe } = await import('axe-core');
  await page.evaluate(axe.source);
  const { violations } = await page.evaluate('axe.run({ resultTypes: ["violations"], preload: false })');
  return violations
    .filter(({ impact }) => impact === 'serious' || impact === 'critical')
    .map(({ id, nodes }) => `${id}: ${nodes[0].html.slice(0, 200)}`);
}

/** One browser for a file. Gives the function that declares its tests, which skips them where there is none. */
export function browserTests(test) {
  if (!hasChromium) return (title) => test.skip(`${title} (set TEST_CHROMIUM to run it)`, () => {});
  let browser;
  test.before(async () => (browser = await launchChromium()));
  test.after.always(() => browser?.close());
  return (title, run) => test.serial(title, (t) => run(t, (options) => openPage(t, browser, options)));
}
