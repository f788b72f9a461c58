import { type Browser, type BrowserContextOptions, chromium } from 'playwright-core';
import { afterAll, expect, onTestFinished, test } from 'vitest';
import { findProgram } from '../../src/base/paths.ts';

const NAMES = ['chromium', 'chromium-browser', 'google-chrome', 'google-chrome-stable'];
const QUIET = ['--disable-gpu', '--disable-quic', '--disable-background-networking', '--disable-component-update'];
const executablePath = NAMES.map(findProgram).find(Boolean);

if (!executablePath) {
  process.stderr.write(`Skipped the dashboard's browser tests: none of ${NAMES.join(', ')} is on the PATH.\n`);
}

export const browserTest = test.skipIf(!executablePath);

let browser: Promise<Browser> | undefined;
afterAll(async () => (await browser)?.close());

/** A page in a fresh profile. The test fails if its script throws or breaks the content security policy. */
export async function openPage(url: string, options?: BrowserContextOptions) {
  browser ??= chromium.launch({ executablePath, args: QUIET });
  const context = await (await browser).newContext(options);
  const faults: string[] = [];
  onTestFinished(async () => {
    await context.close();
    expect(faults).toEqual([]);
  });
  context.setDefaultTimeout(45_000);
  const page = await context.newPage();
  page.on('pageerror', (error) => faults.push(error.message));
  page.on('console', (message) => /Security Policy|Trusted/.test(message.text()) && faults.push(message.text()));
  await page.goto(url);
  return Object.assign(page, {
    button: (name: string) => page.getByRole('button', { name, exact: true }),
    link: (name: string) => page.getByRole('link', { name, exact: true }),
    sees: (text: string | RegExp) => page.getByText(text).first().waitFor(),
  });
}
