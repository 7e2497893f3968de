import axe from 'axe-core';
import { type Browser, chromium, type Locator, type Page } from 'playwright-core';
import { needPackages } from '../../support/peers.js';

const PATIENCE_MS = 60_000;
const QUIET = [
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
  '--disable-quic',
  '--no-first-run',
];

export async function launchChromium(): Promise<Browser> {
  await needPackages('chromium', 'fonts-dejavu-core');
  return chromium.launch({ executablePath: '/usr/bin/chromium', args: QUIET });
}

/** Someone at the console, in a browser profile of their own. Controls are found by the names that they are shown. */
export class Operator {
  /** Uncaught errors, breaches of the Content-Security-Policy, and requests to anywhere else. */
  readonly faults: string[] = [];

  private constructor(
    readonly page: Page,
    private readonly url: string,
  ) {
    page.setDefaultTimeout(PATIENCE_MS);
    page.on('pageerror', (error) => this.faults.push(error.stack ?? error.message));
    page.on('request', (request) => request.url().startsWith(`${url}/`) || this.faults.push(request.url()));
    page.on('console', (message) => {
      const isRefusal = message.text().startsWith('Failed to load resource');
      if (message.type() === 'error' && !isRefusal) this.faults.push(message.text());
    });
  }

  static async at(browser: Browser, url: string): Promise<Operator> {
    const permissions = ['clipboard-read', 'clipboard-write'];
    return new Operator(
      await browser.newPage({ viewport: { width: 1280, height: 800 }, locale: 'en-US', permissions }),
      url,
    );
  }

  get dialog(): Locator {
    return this.page.getByRole('dialog');
  }

  /** Loads a view by its URL. */
  async open(view: string, query: Record<string, string> = {}): Promise<void> {
    await this.page.goto(`${this.url}/console${view}?${new URLSearchParams(query)}`);
  }

  async logIn(name: string, password: string): Promise<void> {
    await this.fill({ 'User name': name, Password: password });
    await this.page.keyboard.press('Enter');
  }

  async fill(fields: Record<string, string>, within: Page | Locator = this.page): Promise<void> {
    for (const [label, value] of Object.entries(fields)) await within.getByLabel(label, { exact: true }).fill(value);
  }

  async choose(label: string, value: string): Promise<void> {
    await this.page.getByLabel(label, { exact: true }).selectOption(value);
  }

  press(name: string | RegExp, within: Page | Locator = this.page): Promise<void> {
    return within.getByRole('button', { name, exact: true }).click();
  }

  follow(name: string | RegExp, within: Page | Locator = this.page): Promise<void> {
    return within.getByRole('link', { name, exact: true }).first().click();
  }

  sees(text: string | RegExp, within: Page | Locator = this.page): Promise<void> {
    return within.getByText(text).first().waitFor();
  }

  /** Fills in the open dialog, and waits until it has been accepted. */
  async submit(verb: string, fields: Record<string, string> = {}): Promise<void> {
    await this.fill(fields, this.dialog);
    await this.press(verb, this.dialog);
    const refusal = this.dialog.getByRole('alert');
    await Promise.race([this.dialog.waitFor({ state: 'detached' }), refusal.waitFor().catch(() => undefined)]);
    if (await refusal.count()) throw new Error(`${verb}: ${await refusal.innerText()}`);
  }

  /** The serious findings of axe on the page as it is: every rule in the light theme, and contrast in the dark too. */
  async barriers(): Promise<string[]> {
    await this.page.locator('.loading').first().waitFor({ state: 'detached' });
    if (!(await this.page.evaluate('"axe" in window'))) await this.page.evaluate(axe.source);
    const found: string[] = [];
    for (const colorScheme of ['dark', 'light'] as const) {
      await this.page.emulateMedia({ colorScheme });
      const options = {
        resultTypes: ['violations'],
        preload: false,
        runOnly: colorScheme === 'dark' ? ['color-contrast'] : undefined,
      };
      const violations = await this.page.evaluate<axe.Result[]>(
        `axe.run(${JSON.stringify(options)}).then((results) => results.violations)`,
      );
      for (const { id, impact, nodes } of violations) {
        if (impact === 'serious' || impact === 'critical')
          found.push(`${id} (${colorScheme}): ${nodes[0].html} ${nodes[0].failureSummary}`);
      }
    }
    return found;
  }
}
