// A list of any length, of which only the rows in sight have elements. The style sheet's --row is their height.
// The rows are updated in place, so a click or a selection survives the next message.

import { html, setAttributes } from "./dom.js";

/**
 * @template Item
 * @typedef {{element: HTMLElement, show: (item: Item) => void}} Row
 */

/**
 * @template Item
 * @typedef {object} ListOptions
 * @property {string} label
 * @property {"listbox" | "tree"} role
 * @property {() => Row<Item>} createRow
 * @property {(item: Item) => void} activate called for a click, Enter or Space
 * @property {(item: Item, open: boolean) => void} [setOpen] called for the right and left arrows in a tree
 * @property {boolean} [followsEnd] whether a list that is scrolled to its end stays there as it grows
 */

/** The rows beyond each edge, which quick scrolling shows before the next update. */
const spareRows = 4;

let lastId = 0;

/** @template Item */
export class List {
	/** @type {Item[]} */
	#items = [];
	/** @type {Map<number, Row<Item>>} by index */
	#rows = new Map();
	#content = html("div", "list-content");
	#id = `list${++lastId}`;
	#options;
	/** The index of the row that the keyboard is at. */
	#cursor = 0;
	#atEnd = true;

	/** @param {ListOptions<Item>} options */
	constructor(options) {
		this.#options = options;
		this.element = html("div", { class: "list", role: options.role, "aria-label": options.label, tabindex: 0 }, this.#content);
		this.element.addEventListener("scroll", () => {
			const { scrollTop, scrollHeight, clientHeight } = this.element;
			this.#atEnd = scrollHeight - scrollTop - clientHeight < this.#rowHeight();
			this.#render();
		});
		this.element.addEventListener("keydown", (event) => this.#key(event));
		this.element.addEventListener("click", (event) => this.#click(event));
		new ResizeObserver(() => this.setItems(this.#items)).observe(this.element);
	}

	/**
	 * @param {Item[]} items
	 * @param {number} [dropped] how many have been removed from the start, so that the others stay where they are
	 */
	setItems(items, dropped = 0) {
		const top = this.element.scrollTop - dropped * this.#rowHeight();
		this.#items = items;
		this.#cursor = Math.max(0, Math.min(this.#cursor - dropped, items.length - 1));
		this.#content.style.height = `calc(${items.length} * var(--row))`;
		if (this.#options.followsEnd && this.#atEnd) this.element.scrollTop = this.element.scrollHeight;
		else if (dropped > 0) this.element.scrollTop = top;
		this.#render();
	}

	itemsInSight() {
		return this.#items.slice(...this.#range(0));
	}

	#rowHeight() {
		return Number.parseFloat(getComputedStyle(this.element).getPropertyValue("--row")) || 1;
	}

	/** @param {number} spare */
	#range(spare) {
		const { scrollTop, clientHeight } = this.element;
		const height = this.#rowHeight();
		const end = Math.min(this.#items.length, Math.ceil((scrollTop + clientHeight) / height) + spare);
		return [Math.max(0, Math.floor(scrollTop / height) - spare), end];
	}

	#render() {
		const [first, end] = this.#range(spareRows);
		for (const [index, row] of this.#rows) {
			if (index >= first && index < end) continue;
			row.element.remove();
			this.#rows.delete(index);
		}
		for (let index = end - 1; index >= first; index--) {
			const row = this.#rows.get(index) ?? this.#addRow(index);
			row.show(this.#items[index]);
			row.element.classList.toggle("cursor", index === this.#cursor);
		}
		setAttributes(this.element, { "aria-activedescendant": this.#rows.get(this.#cursor)?.element.id });
	}

	/** @param {number} index */
	#addRow(index) {
		const row = this.#options.createRow();
		setAttributes(row.element, { id: `${this.#id}-${index}`, role: this.#options.role === "tree" ? "treeitem" : "option" });
		row.element.classList.add("row");
		row.element.style.top = `calc(${index} * var(--row))`;
		this.#content.insertBefore(row.element, this.#rows.get(index + 1)?.element ?? null);
		this.#rows.set(index, row);
		return row;
	}

	/** @param {MouseEvent} event */
	#click({ target }) {
		const [index] = [...this.#rows].find(([, row]) => target instanceof Node && row.element.contains(target)) ?? [];
		if (index === undefined) return;
		const selection = getSelection();
		if (selection?.type === "Range" && this.element.contains(selection.anchorNode)) return;
		this.#cursor = index;
		this.#render();
		this.#options.activate(this.#items[index]);
	}

	/** @param {KeyboardEvent} event */
	#key(event) {
		const item = this.#items.at(this.#cursor);
		if (item === undefined || event.ctrlKey || event.metaKey || event.altKey) return;
		const page = Math.floor(this.element.clientHeight / this.#rowHeight());
		/** @type {Record<string, number | undefined>} */
		const steps = { ArrowUp: -1, ArrowDown: 1, PageUp: -page, PageDown: page, Home: -Infinity, End: Infinity };
		const step = steps[event.key];
		if (step !== undefined) this.#moveCursor(step);
		else if (event.key === "Enter" || event.key === " ") this.#options.activate(item);
		else if (event.key === "ArrowRight" || event.key === "ArrowLeft") this.#options.setOpen?.(item, event.key === "ArrowRight");
		else return;
		event.preventDefault();
	}

	/**
	 * A cursor that has been scrolled away starts from the nearest row in sight.
	 * @param {number} step
	 */
	#moveCursor(step) {
		const [first, end] = this.#range(0);
		const from = Math.max(first, Math.min(this.#cursor, end - 1));
		this.#cursor = Math.max(0, Math.min(from + step, this.#items.length - 1));
		const height = this.#rowHeight();
		const top = this.#cursor * height;
		this.element.scrollTop = Math.min(top, Math.max(this.element.scrollTop, top + height - this.element.clientHeight));
		this.#render();
	}
}
