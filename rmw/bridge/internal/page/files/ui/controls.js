// Buttons, menus and fields.

import { html, setChildren, whenChanged } from "./dom.js";
import { icon } from "./icons.js";

/** @import { Child } from "./dom.js" */
/** @import { IconName } from "./icons.js" */

/**
 * @param {string} className
 * @param {() => void} onClick
 * @param {Child[]} children
 */
export function button(className, onClick, ...children) {
	const element = html("button", { type: "button", class: className }, ...children);
	element.addEventListener("click", onClick);
	return element;
}

/**
 * @param {IconName} name
 * @param {string} label
 * @param {() => void} onClick
 */
export function iconButton(name, label, onClick) {
	const element = button("icon-button", onClick, icon(name));
	element.title = label;
	element.ariaLabel = label;
	return element;
}

/**
 * Returns a button that stays pressed until it is clicked again.
 * @param {IconName} name
 * @param {string} label
 * @param {boolean} pressed
 * @param {(pressed: boolean) => void} onChange
 */
export function toggleButton(name, label, pressed, onChange) {
	const element = iconButton(name, label, () => {
		element.ariaPressed = String(element.ariaPressed !== "true");
		onChange(element.ariaPressed === "true");
	});
	element.ariaPressed = String(pressed);
	return element;
}

/**
 * @param {string} label
 * @param {string} value
 * @param {(value: string) => void} onInput
 */
export function filterField(label, value, onInput) {
	const element = html("input", {
		type: "search",
		placeholder: label,
		"aria-label": label,
		value,
		spellcheck: "false",
		autocapitalize: "off",
	});
	element.addEventListener("input", () => onInput(element.value));
	return element;
}

/**
 * Returns a test for texts that hold every word of a filter, in any case, and no word that it has after a minus.
 * @param {string} filter
 * @returns {(text: string) => boolean}
 */
export function matcher(filter) {
	const words = filter.toLowerCase().match(/\S+/g);
	if (!words) return () => true;
	return (text) => {
		const lower = text.toLowerCase();
		return words.every((word) => (/^-./.test(word) ? !lower.includes(word.slice(1)) : lower.includes(word)));
	};
}

/** A menu whose choices can change. */
export class Menu {
	#chosen = "";

	/**
	 * @param {string} label
	 * @param {(value: string) => void} onChange
	 */
	constructor(label, onChange) {
		this.element = html("select", { "aria-label": label, title: label });
		this.element.addEventListener("change", () => {
			if (this.element.value === this.#chosen) return;
			this.#chosen = this.element.value;
			onChange(this.#chosen);
		});
	}

	/**
	 * The chosen value is listed even if it is no longer among the choices.
	 * @param {(string | [value: string, text: string])[]} choices
	 * @param {string} chosen
	 */
	show(choices, chosen) {
		const pairs = choices.map((choice) => (typeof choice === "string" ? [choice, choice] : choice));
		this.#render(pairs.some(([value]) => value === chosen) ? pairs : [...pairs, [chosen, chosen]]);
		this.#chosen = chosen;
		if (this.element.value !== chosen) this.element.value = chosen;
	}

	#render = whenChanged((/** @type {string[][]} */ pairs) => {
		setChildren(
			this.element,
			pairs.map(([value, text]) => html("option", { value }, text)),
		);
	});
}

/** A strip at the bottom of a panel, for what is too long for a row. */
export class Details {
	#content = html("div", { class: "details-content", tabindex: 0 });

	/** @param {() => void} [onClose] */
	constructor(onClose) {
		const close = iconButton("close", "Close the details", () => {
			this.element.closest("section")?.focus();
			this.element.hidden = true;
			onClose?.();
		});
		this.element = html("aside", { class: "details", hidden: true, "aria-label": "Details" }, this.#content, close);
	}

	/** @param {Child[]} children */
	show(...children) {
		setChildren(this.#content, children);
		this.element.hidden = false;
	}
}
