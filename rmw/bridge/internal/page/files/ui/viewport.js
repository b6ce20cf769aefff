// Pan and zoom by mouse, touch and keyboard. The content's y axis points down, like the screen's.

import { iconButton } from "./controls.js";
import { html } from "./dom.js";

/**
 * @typedef {{x: number, y: number}} Point
 * @typedef {{left: number, top: number, right: number, bottom: number}} Bounds
 */

/** How far a pointer moves before it drags rather than clicks, in pixels. */
const dragDistance = 4;
const keyDistance = 60;
const zoomStep = 1.4;
/** How many pixels of scrolling double the scale. A pinch on a touchpad scrolls less, and says so with ctrlKey. */
const wheelDistance = 300;
const pinchDistance = 70;

/** @type {Record<string, Point | undefined>} */
const arrows = { ArrowLeft: { x: 1, y: 0 }, ArrowRight: { x: -1, y: 0 }, ArrowUp: { x: 0, y: 1 }, ArrowDown: { x: 0, y: -1 } };

export class Viewport {
	/** The point of the content that is in the middle. */
	centre = { x: 0, y: 0 };
	/** In pixels for each unit of the content. */
	scale = 1;
	/** Set until the user pans or zooms. While it is, the owner fits the content in. */
	fitting = true;

	#limits;
	#onChange;
	/** @type {Map<number, Point>} where each pointer that is down was last */
	#pointers = new Map();

	/**
	 * @param {Element} content
	 * @param {string} label
	 * @param {{min: number, max: number}} limits of the scale
	 * @param {() => void} onChange called when the user has changed the view
	 */
	constructor(content, label, limits, onChange) {
		this.#limits = limits;
		this.#onChange = onChange;
		const description = `${label}. The arrow keys pan, plus and minus zoom, and Home shows all.`;
		this.area = html("div", { class: "viewport", tabindex: 0, role: "group", "aria-label": description }, content);
		this.buttons = html(
			"div",
			"zoom floating",
			iconButton("plus", "Zoom in", () => this.#zoom(zoomStep)),
			iconButton("minus", "Zoom out", () => this.#zoom(1 / zoomStep)),
			iconButton("fit", "Show all", () => this.reset()),
		);
		this.area.addEventListener(
			"pointerdown",
			(event) => event.button === 0 && this.#pointers.set(event.pointerId, this.#pointOf(event)),
		);
		this.area.addEventListener("pointermove", (event) => this.#drag(event));
		for (const type of /** @type {const} */ (["pointerup", "pointercancel", "pointerleave"])) {
			this.area.addEventListener(type, (event) => this.#pointers.delete(event.pointerId));
		}
		this.area.addEventListener("wheel", (event) => this.#wheel(event), { passive: false });
		this.area.addEventListener("keydown", (event) => this.#key(event));
	}

	/**
	 * @param {Bounds} bounds
	 * @param {number} margin in pixels
	 * @param {number} [maxScale]
	 */
	fit({ left, top, right, bottom }, margin, maxScale = Infinity) {
		const { clientWidth, clientHeight } = this.area;
		this.centre = { x: (left + right) / 2, y: (top + bottom) / 2 };
		this.setScale(Math.min(maxScale, (clientWidth - 2 * margin) / (right - left), (clientHeight - 2 * margin) / (bottom - top)));
	}

	/** @param {number} scale */
	setScale(scale) {
		this.scale = Math.min(this.#limits.max, Math.max(this.#limits.min, scale || 0));
	}

	reset() {
		this.fitting = true;
		this.#onChange();
	}

	/** Returns where on the screen the content's origin is. */
	origin() {
		return {
			x: this.area.clientWidth / 2 - this.centre.x * this.scale,
			y: this.area.clientHeight / 2 - this.centre.y * this.scale,
		};
	}

	/** @param {Point} point in pixels from the top left corner */
	toContent({ x, y }) {
		const origin = this.origin();
		return { x: (x - origin.x) / this.scale, y: (y - origin.y) / this.scale };
	}

	/**
	 * Calls a function with where the mouse is or a finger was, and with nothing when the mouse leaves.
	 * @param {(point: Point | undefined) => void} listener
	 */
	onPoint(listener) {
		this.area.addEventListener("pointerdown", (event) => listener(this.#pointOf(event)));
		this.area.addEventListener("pointermove", (event) => listener(this.#pointOf(event)));
		this.area.addEventListener("pointerleave", (event) => event.pointerType === "mouse" && listener(undefined));
	}

	/** @param {MouseEvent} event */
	#pointOf(event) {
		const box = this.area.getBoundingClientRect();
		return { x: event.clientX - box.left, y: event.clientY - box.top };
	}

	/**
	 * Scales by a factor, and moves what is at one point of the screen to another.
	 * @param {Point} from
	 * @param {Point} to
	 */
	move(from, to, factor = 1) {
		const held = this.toContent(from);
		this.setScale(this.scale * factor);
		const there = this.toContent(to);
		this.centre = { x: this.centre.x + held.x - there.x, y: this.centre.y + held.y - there.y };
		this.fitting = false;
		this.#onChange();
	}

	/** @param {number} factor */
	#zoom(factor) {
		const middle = { x: this.area.clientWidth / 2, y: this.area.clientHeight / 2 };
		this.move(middle, middle, factor);
	}

	/** @param {PointerEvent} event */
	#drag(event) {
		const from = this.#pointers.get(event.pointerId);
		if (!from) return;
		const to = this.#pointOf(event);
		if (!this.area.hasPointerCapture(event.pointerId) && distance(from, to) < dragDistance) return;
		this.area.setPointerCapture(event.pointerId);
		this.#pointers.set(event.pointerId, to);
		const other = [...this.#pointers.values()].find((point) => point !== to);
		if (other) this.move(midpoint(from, other), midpoint(to, other), distance(to, other) / (distance(from, other) || 1));
		else this.move(from, to);
	}

	/** @param {WheelEvent} event */
	#wheel(event) {
		event.preventDefault();
		const pixels = event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? event.deltaY : event.deltaY * 30;
		const point = this.#pointOf(event);
		this.move(point, point, 2 ** (-pixels / (event.ctrlKey ? pinchDistance : wheelDistance)));
	}

	/** @param {KeyboardEvent} event */
	#key(event) {
		if (event.ctrlKey || event.metaKey || event.altKey) return;
		const arrow = arrows[event.key];
		if (arrow) this.move({ x: 0, y: 0 }, { x: arrow.x * keyDistance, y: arrow.y * keyDistance });
		else if (event.key === "+" || event.key === "=") this.#zoom(zoomStep);
		else if (event.key === "-") this.#zoom(1 / zoomStep);
		else if (event.key === "Home") this.reset();
		else return;
		event.preventDefault();
	}
}

/** @type {(a: Point, b: Point) => number} */
const distance = (a, b) => Math.hypot(a.x - b.x, a.y - b.y);

/** @type {(a: Point, b: Point) => Point} */
const midpoint = (a, b) => ({ x: (a.x + b.x) / 2, y: (a.y + b.y) / 2 });

/**
 * Returns the bounds that also hold a point, unless that is not finite.
 * @param {Bounds | undefined} bounds
 * @param {Point} point
 * @returns {Bounds | undefined}
 */
export function including(bounds, { x, y }) {
	if (!Number.isFinite(x + y)) return bounds;
	const { left, top, right, bottom } = bounds ?? { left: x, top: y, right: x, bottom: y };
	return { left: Math.min(left, x), top: Math.min(top, y), right: Math.max(right, x), bottom: Math.max(bottom, y) };
}
