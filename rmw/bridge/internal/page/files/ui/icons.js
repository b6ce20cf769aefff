// The icons, each one stroked path on a square of 20 units.

import { svg } from "./dom.js";

const paths = {
	topics: "M3.5 5h.01M7 5h9.5M3.5 10h.01M7 10h9.5M3.5 15h.01M7 15h9.5",
	above: "M2.5 5l5-2 5 2 5-2v12l-5 2-5-2-5 2zM7.5 3v12M12.5 5v12",
	graph: "M2 8h4.5v4H2zM13.5 3H18v4h-4.5zM13.5 13H18v4h-4.5zM6.5 10c4 0 3-5 7-5M6.5 10c4 0 3 5 7 5",
	message: "M7 3C4 3 6.5 10 3 10c3.5 0 1 7 4 7M13 3c3 0 .5 7 4 7-3.5 0-1 7-4 7",
	plot: "M3 3v14h14M6.5 12.5l3-5 3 3 4-5.5",
	image: "M2.5 4h15v12h-15zM2.5 13.5l4.5-4 4 3.5 2.5-2 4 3M13 7.5h.01",
	log: "M2.5 4h15v12h-15zM6 8l2.5 2L6 12M10.5 12.5H14",
	diagnostics: "M2 10.5h3.5l2.5-6.5 4 12 2.5-5.5H18",
	parameters: "M3 6h7M14 6h3M3 14h3M10 14h7M10 6a2 2 0 1 0 4 0 2 2 0 0 0-4 0M6 14a2 2 0 1 0 4 0 2 2 0 0 0-4 0",
	doctor: "M7.5 3h5v4.5H17v5h-4.5V17h-5v-4.5H3v-5h4.5z",
	close: "M5.5 5.5l9 9M14.5 5.5l-9 9",
	enlarge: "M11.5 4H16v4.5M16 4l-4.5 4.5M8.5 16H4v-4.5M4 16l4.5-4.5",
	earlier: "M16 10H4M8.5 5.5L4 10l4.5 4.5",
	pin: "M7 3h6M8 3v5l-3 4h10l-3-4V3M10 12v5.5",
	pause: "M7 4.5v11M13 4.5v11",
	clear: "M4 6h12M8 6V3.5h4V6M5.5 6l.7 10.5h7.6L14.5 6",
	plus: "M10 4.5v11M4.5 10h11",
	minus: "M4.5 10h11",
	fit: "M3.5 7.5v-4h4M12.5 3.5h4v4M16.5 12.5v4h-4M7.5 16.5h-4v-4",
	chevron: "M8 5.5l4.5 4.5L8 14.5",
	check: "M4 10.5l4 4 8-9",
	cube: "M10 2.5l6.5 3.5v8L10 17.5 3.5 14V6zM3.5 6L10 9.5 16.5 6M10 9.5v8",
	theme: "M10 3a7 7 0 1 0 0 14 7 7 0 0 0 0-14zM10 3v14M10 7h6M10 10h7M10 13h6",
	help: "M10 2.5a7.5 7.5 0 1 0 0 15 7.5 7.5 0 0 0 0-15zM7.8 8a2.2 2.2 0 1 1 3.3 1.9c-.7.4-1.1.8-1.1 1.5M10 14h.01",
};

/** @typedef {keyof typeof paths} IconName */

/** @param {IconName} name */
export function icon(name) {
	return svg("svg", { class: `icon icon-${name}`, viewBox: "0 0 20 20", "aria-hidden": "true" }, svg("path", { d: paths[name] }));
}
