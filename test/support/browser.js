import { chromium } from 'playwright-core';
import { findChromium, INSTALL_COMMAND } from './programs.js';

export async function launchChromium() {
  const executablePath = findChromium();
  if (!executablePath) throw new Error(`There is no Chromium. To install it: ${INSTALL_COMMAND}`);
  return chromium.launch({
    executablePath,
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

/** One browser for a file. Gives the function that declares its tests. */
export function browserTests(test) {
  let browser;
  test.before(async () => (browser = await launchChromium()));
  test.after.always(() => browser?.close());
  return (title, run) => test.serial(title, (t) => run(t, (options) => openPage(t, browser, options)));
}
