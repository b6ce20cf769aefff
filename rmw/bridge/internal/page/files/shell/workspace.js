// Arranges the panels, and keeps their layout in the URL. A narrow window shows one panel at a time.

import { html } from "../ui/dom.js";
import { Signal } from "../ui/signal.js";
import { kinds } from "./kinds.js";
import { formatLayout, maxPanels, parseLayout } from "./layout.js";
import { Panel } from "./panel.js";

/** @import { Bridge } from "../bridge/bridge.js" */
/** @import { Kind } from "./kinds.js" */

const firstLayout = "topics;above;graph;log;doctor";
/** How long options must rest before the URL follows, in milliseconds. Browsers limit how often it may change. */
const saveDelay = 300;
/** The same query as in shell.css. */
const narrow = matchMedia("(max-width: 760px), (max-height: 480px)");

export class Workspace {
	/** Is set anew whenever a panel opens, closes, moves or changes an option. */
	panels = new Signal(/** @type {Panel[]} */ ([]));

	#side = html("div", "side");
	#tiles = html("div", "tiles");
	#saveTimer = 0;

	/** @param {Bridge} bridge */
	constructor(bridge) {
		this.bridge = bridge;
		const hint = html("div", "empty", html("h3", "", "No panel is open"), html("p", "", "Choose a topic or one of the tabs."));
		this.element = html("main", "", this.#side, this.#tiles, hint);
		bridge.state.watch((state) => this.element.classList.toggle("stale", state !== "live"));
	}

	start() {
		addEventListener("popstate", () => this.#load());
		narrow.addEventListener("change", () => this.#arrange(this.panels.value));
		document.addEventListener("visibilitychange", () => this.#arrange(this.panels.value));
		this.#load();
	}

	/**
	 * Returns the last panel of a kind that is not pinned.
	 * @param {Kind["name"]} name
	 */
	find(name) {
		return this.panels.value.findLast(({ kind, options }) => kind.name === name && !options.has("pin"));
	}

	/**
	 * Brings a panel of a kind into sight with some options, in the place of one that is not pinned.
	 * @param {Kind["name"]} name
	 * @param {Record<string, string>} [options]
	 */
	open(name, options) {
		const kind = kinds.find((kind) => kind.name === name);
		if (!kind) throw new Error(`there is no panel "${name}"`);
		const panels = [...this.panels.value];
		const old = this.find(name);
		const panel = old && !options ? old : this.#create(kind, new URLSearchParams(options));
		if (old) panels[panels.indexOf(old)] = panel;
		else panels[Math.min(panels.length, maxPanels - 1)] = panel;
		this.#reveal(panel, panels);
		return panel;
	}

	/**
	 * Does what a tab does: it closes the panels of a kind that are in sight, or else shows one.
	 * A narrow window goes on to the next of that kind instead of closing.
	 * @param {Kind["name"]} name
	 */
	toggle(name) {
		const panels = this.panels.value;
		const ofKind = panels.filter(({ kind }) => kind.name === name);
		const shown = ofKind.findIndex(({ element }) => !element.hidden);
		if (ofKind.length === 0) this.open(name).element.focus();
		else if (shown < 0 || narrow.matches) this.#reveal(ofKind[(shown + 1) % ofKind.length], panels);
		else this.#commit(panels.filter((panel) => !ofKind.includes(panel)));
	}

	/** @param {Panel} panel */
	close(panel) {
		const index = this.panels.value.indexOf(panel);
		this.#commit(this.panels.value.toSpliced(index, 1));
		this.panels.value.at(index - 1)?.element.focus();
	}

	/** @param {Panel} panel */
	moveEarlier(panel) {
		const panels = this.panels.value;
		const index = panels.indexOf(panel);
		const before = panels.findLastIndex((other, i) => i < index && !isSide(other));
		if (before >= 0) this.#commit(panels.with(before, panel).with(index, panels[before]));
	}

	/**
	 * Lets one panel fill the window, or none.
	 * @param {Panel | undefined} front
	 * @param {Panel[]} [panels]
	 */
	setFront(front, panels = this.panels.value) {
		for (const panel of panels) panel.options.delete("front");
		front?.options.set("front", "1");
		this.#commit(panels);
	}

	optionsChanged() {
		clearTimeout(this.#saveTimer);
		this.#saveTimer = setTimeout(() => history.replaceState(null, "", formatLayout(this.#places())), saveDelay);
		this.panels.set([...this.panels.value]);
	}

	#places() {
		return this.panels.value.map(({ kind, options }) => ({ kind: kind.name, options }));
	}

	/** Follows the URL, and keeps each panel whose options it does not change. */
	#load() {
		clearTimeout(this.#saveTimer);
		const unused = new Set(this.panels.value);
		const places = parseLayout(location.hash || firstLayout).slice(0, maxPanels);
		const panels = places.flatMap(({ kind: name, options }) => {
			const kind = kinds.find((kind) => kind.name === name);
			if (!kind) return [];
			const panel = [...unused].find((old) => old.kind === kind && ownOptions(old.options) === ownOptions(options));
			if (!panel) return [this.#create(kind, options)];
			unused.delete(panel);
			panel.options = options;
			return [panel];
		});
		this.#arrange(panels);
	}

	/**
	 * @param {Kind} kind
	 * @param {URLSearchParams} options
	 */
	#create(kind, options) {
		const panel = new Panel(this, kind, options);
		kind.build(panel);
		return panel;
	}

	/**
	 * @param {Panel} panel
	 * @param {Panel[]} panels
	 */
	#reveal(panel, panels) {
		const hasFront = this.panels.value.some(({ options }) => options.has("front"));
		if (narrow.matches || (hasFront && !isSide(panel))) this.setFront(panel, panels);
		else this.#commit(panels);
		panel.element.scrollIntoView({ block: "nearest" });
	}

	/**
	 * Makes a change that the browser's Back undoes.
	 * @param {Panel[]} panels
	 */
	#commit(panels) {
		this.#arrange(panels);
		const fragment = formatLayout(this.#places());
		if (fragment !== location.hash) history.pushState(null, "", fragment);
	}

	/** @param {Panel[]} panels */
	#arrange(panels) {
		const tiles = panels.filter((panel) => !isSide(panel));
		const chosen = (narrow.matches ? panels : tiles).find(({ options }) => options.has("front"));
		const front = narrow.matches ? (chosen ?? tiles.at(0) ?? panels.at(0)) : chosen;
		for (const panel of this.panels.value) {
			if (!panels.includes(panel)) panel.scope.setActive(false);
		}
		place(this.#side, panels.filter(isSide));
		place(this.#tiles, tiles);
		this.#tiles.dataset.count = String(front ? 1 : tiles.length);
		for (const panel of panels) {
			const shown = !front || panel === front || (isSide(panel) && !narrow.matches);
			panel.element.hidden = !shown;
			panel.enlarge.ariaPressed = String(panel === front);
		}
		this.panels.set([...panels]);
		for (const { scope, kind, element } of panels) scope.setActive(kind.keepsHistory || !(element.hidden || document.hidden));
	}
}

/** @param {Panel} panel */
function isSide(panel) {
	return panel.kind.name === "topics";
}

/**
 * Returns the options that are the panel's business, and not the workspace's.
 * @param {URLSearchParams} options
 */
function ownOptions(options) {
	return JSON.stringify([...options].filter(([name]) => name !== "front"));
}

/**
 * Moves only the elements that are out of place, since a move loses the focus and the scrolling.
 * @param {HTMLElement} parent
 * @param {Panel[]} panels
 */
function place(parent, panels) {
	for (const child of [...parent.children]) {
		if (!panels.some(({ element }) => element === child)) child.remove();
	}
	for (const [index, { element }] of panels.entries()) {
		if (parent.children[index] !== element) parent.insertBefore(element, parent.children[index] ?? null);
	}
}
