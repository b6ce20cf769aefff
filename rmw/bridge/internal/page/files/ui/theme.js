// Light or dark: as the system says, unless the user has chosen the other.

import { html } from "./dom.js";
import { Signal } from "./signal.js";

const storageKey = "gyre.theme";
const systemIsDark = matchMedia("(prefers-color-scheme: dark)");
export const seriesColors = 8;

/** @type {Map<string, string>} */
const colors = new Map();

/** Whether the page is dark. */
export const dark = new Signal(false);

export function switchTheme() {
	const wanted = dark.value ? "light" : "dark";
	const choice = (wanted === "dark") === systemIsDark.matches ? "" : wanted;
	apply(choice);
	withStorage((storage) => storage.setItem(storageKey, choice));
}

/**
 * Returns the present value of one of the style sheet's colours, for a canvas.
 * @param {string} name such as "accent"
 */
export function color(name) {
	let value = colors.get(name);
	if (value === undefined) {
		const probe = document.body.appendChild(html("span"));
		probe.style.color = `var(--${name})`;
		value = getComputedStyle(probe).color;
		probe.remove();
		colors.set(name, value);
	}
	return value;
}

/**
 * Returns the name of the colour for one of several curves or layers.
 * @param {number} index
 */
export function seriesColor(index) {
	return `series-${index % seriesColors}`;
}

/** @param {string} name of a colour */
export function swatch(name) {
	const element = html("span", "swatch");
	element.style.background = `var(--${name})`;
	return element;
}

/** @param {string} choice "light", "dark", or nothing to follow the system */
function apply(choice) {
	document.documentElement.style.colorScheme = choice;
	colors.clear();
	dark.set(choice ? choice === "dark" : systemIsDark.matches);
}

/** @param {(storage: Storage) => void} use */
function withStorage(use) {
	try {
		use(localStorage);
	} catch {
		// A browser that blocks storage keeps the choice only until the page is loaded again.
	}
}

apply("");
withStorage((storage) => apply(storage.getItem(storageKey) ?? ""));
systemIsDark.addEventListener("change", () => apply(document.documentElement.style.colorScheme));
