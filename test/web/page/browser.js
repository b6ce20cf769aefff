// Opens the page in Chromium. browser_test.go says where that is, and gives the links.

import { chromium } from "playwright-core";

/** @import { Browser, BrowserContextOptions } from "playwright-core" */

/** How long any one step may take on a loaded machine, in milliseconds. */
export const patience = 90_000;

export const {
	ROBOT: robot = "",
	CONTROL: control = "",
	LARGE: large = "",
	EMPTY: empty = "",
	MARKUP: markup = "",
} = process.env;

/** @type {BrowserContextOptions} */
export const laptop = { viewport: { width: 1440, height: 860 } };
/** @type {BrowserContextOptions} */
export const phone = { viewport: { width: 390, height: 740 }, hasTouch: true, isMobile: true };

export function launch() {
	return chromium.launch({ executablePath: process.env.CHROMIUM, args: ["--disable-gpu", "--disable-quic"], timeout: patience });
}

/**
 * Returns a page, and a list that collects its uncaught errors and what it does against its policy.
 * @param {Browser} browser
 * @param {BrowserContextOptions} device
 */
export async function newPage(browser, device) {
	const page = await browser.newPage(device);
	page.setDefaultTimeout(patience);
	/** @type {string[]} */
	const faults = [];
	page.on("pageerror", (error) => faults.push(error.stack ?? error.message));
	page.on("console", (message) => /Content Security Policy|Trusted/.test(message.text()) && faults.push(message.text()));
	return { page, faults };
}
