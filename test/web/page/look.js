// Finds what the page shows, in its elements and on its canvases.

import assert from "node:assert/strict";
import { patience } from "./browser.js";

/** @import { Locator, Page } from "playwright-core" */

/**
 * Repeats a check until it passes.
 * @param {() => Promise<void>} check
 */
export async function eventually(check) {
	for (const deadline = Date.now() + patience; ; await new Promise((resolve) => setTimeout(resolve, 100))) {
		try {
			return await check();
		} catch (error) {
			if (Date.now() > deadline) throw error;
		}
	}
}

/** @type {(page: Page, name: string) => Locator} */
export const panelOf = (page, name) => page.getByRole("region", { name, exact: true });

/** @type {(scope: Locator, text: string | RegExp) => Promise<void>} */
export const shows = (scope, text) => scope.getByText(text).filter({ visible: true }).first().waitFor();

/**
 * Returns the box around the pixels of a panel's canvas that have a colour, and their number.
 * @param {Locator} panel
 * @param {string} color in CSS, such as "var(--series-0)"
 */
export function findColor(panel, color) {
	return panel.locator("canvas").evaluate((/** @type {HTMLCanvasElement} */ canvas, color) => {
		canvas.style.color = color;
		const wanted = (getComputedStyle(canvas).color.match(/\d+/g) ?? []).map(Number);
		const data = canvas.getContext("2d")?.getImageData(0, 0, canvas.width, canvas.height).data ?? [];
		const box = { count: 0, left: Infinity, right: -Infinity, top: Infinity, bottom: -Infinity };
		for (let at = 0; at < data.length; at += 4) {
			if (data[at + 3] < 250 || wanted.some((channel, i) => Math.abs(channel - data[at + i]) > 6)) continue;
			const x = (at / 4) % canvas.width;
			const y = Math.floor(at / 4 / canvas.width);
			box.count++;
			box.left = Math.min(box.left, x);
			box.right = Math.max(box.right, x);
			box.top = Math.min(box.top, y);
			box.bottom = Math.max(box.bottom, y);
		}
		return { ...box, x: (box.left + box.right) / 2, y: (box.top + box.bottom) / 2, width: box.right - box.left };
	}, color);
}

/**
 * Finds what a topic has drawn in the view from above, by its colour in the legend.
 * @param {Locator} panel
 * @param {string} topic
 */
export async function findLayer(panel, topic) {
	const swatch = panel.getByRole("button", { name: topic, exact: true }).locator(".swatch");
	return findColor(panel, await swatch.evaluate(({ style }) => style.background));
}

/** @type {(actual: number, expected: number, tolerance: number, what: string) => void} */
export const assertNear = (actual, expected, tolerance, what) =>
	assert.ok(Math.abs(actual - expected) <= tolerance, `${what} is ${actual}, and not ${expected}`);
