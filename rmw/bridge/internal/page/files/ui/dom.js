// Makes elements. A string only ever becomes a text node or the value of an attribute, and never markup.

/**
 * @typedef {Record<string, string | number | boolean | undefined>} Attributes false and undefined are left out
 * @typedef {Node | string | false | undefined} Child
 */

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Attributes | string} [attributes] or only the class
 * @param {Child[]} children
 */
export function html(tag, attributes, ...children) {
	return fill(document.createElement(tag), attributes, children);
}

/**
 * @template {keyof SVGElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Attributes | string} [attributes] or only the class
 * @param {Child[]} children
 */
export function svg(tag, attributes, ...children) {
	return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

/**
 * @template {Element} E
 * @param {E} element
 * @param {Attributes | string | undefined} attributes
 * @param {Child[]} children
 */
function fill(element, attributes, children) {
	setAttributes(element, typeof attributes === "string" ? { class: attributes || undefined } : (attributes ?? {}));
	setChildren(element, children);
	return element;
}

/**
 * @param {Element} element
 * @param {Attributes} attributes
 */
export function setAttributes(element, attributes) {
	for (const [name, value] of Object.entries(attributes)) {
		const text = value === true ? "" : String(value);
		if (value === undefined || value === false) element.removeAttribute(name);
		else if (element.getAttribute(name) !== text) element.setAttribute(name, text);
	}
}

/**
 * @param {Element} element
 * @param {Child[]} children
 */
export function setChildren(element, children) {
	element.replaceChildren(...children.filter((child) => child !== false && child !== undefined));
}

/**
 * Leaves a text that has not changed alone, so that it stays selected.
 * @param {Element} element
 * @param {string} text
 */
export function setText(element, text) {
	if (element.textContent !== text) element.textContent = text;
}

/**
 * Returns a function that calls another only when its argument differs from the last, compared as JSON.
 * Panels rebuild their elements through it, so that focus and selection survive news that is of no concern to them.
 * @template T
 * @param {(value: T) => void} render
 * @returns {(value: T) => void}
 */
export function whenChanged(render) {
	/** @type {string | undefined | null} */
	let last = null;
	return (value) => {
		const text = JSON.stringify(value);
		if (text === last) return;
		last = text;
		render(value);
	};
}
