// Draws a graph as SVG, from left to right or from top to bottom, whichever suits the room better.

import { html, svg } from "../../ui/dom.js";
import { arrange } from "./arrange.js";

/** @import { Point } from "../../ui/viewport.js" */
/** @import { Box, Pair } from "./arrange.js" */
/** @import { Edge, Graph, Vertex } from "./model.js" */

/** As in panels.css. */
const font = `600 12px ${getComputedStyle(document.body).fontFamily}`;
const boxHeights = { node: 32, topic: 24, action: 24, service: 24 };
const textPadding = 11;
const maxNameLength = 44;
const arrowLength = 7;
const backLane = 10;
/** Between layers. From left to right it holds the word on a broken edge. */
const horizontalGap = 56;
const verticalGap = 48;

const ruler = html("canvas").getContext("2d");

/**
 * @param {Graph} graph
 * @param {{width: number, height: number}} room
 * @param {(vertex: Vertex) => void} onChoose
 */
export function drawDiagram(graph, room, onChoose) {
	const [wide, tall] = [true, false].map((horizontal) => layOut(graph, room, horizontal));
	const { boxes, routes, size, toPoint } = wide.scale >= Math.min(1, tall.scale) ? wide : tall;
	const edges = graph.edges.map((edge, index) => drawEdge(edge, routes[index], toPoint));
	const vertices = graph.vertices.map((vertex, index) => {
		const element = drawVertex(vertex, toPoint(boxes[index]), toPoint(boxes[index].size));
		/** @param {boolean} lit */
		const light = (lit) => {
			for (const [i, { from, to }] of graph.edges.entries())
				edges[i].classList.toggle("lit", lit && [from, to].includes(vertex.id));
		};
		for (const type of ["pointerenter", "focus"]) element.addEventListener(type, () => light(true));
		for (const type of ["pointerleave", "blur"]) element.addEventListener(type, () => light(false));
		element.addEventListener("click", () => onChoose(vertex));
		element.addEventListener("keydown", ({ key }) => (key === "Enter" || key === " ") && onChoose(vertex));
		return element;
	});
	const corner = toPoint(size);
	return { elements: [...edges, ...vertices], bounds: { left: 0, top: 0, right: corner.x, bottom: corner.y } };
}

/**
 * @param {Graph} graph
 * @param {{width: number, height: number}} room
 * @param {boolean} horizontal
 */
function layOut({ vertices, edges }, { width, height }, horizontal) {
	/** @type {(x: number, y: number) => Pair} */
	const toPair = (x, y) => (horizontal ? { along: x, across: y } : { along: y, across: x });
	/** @type {(pair: Pair) => Point} */
	const toPoint = ({ along, across }) => (horizontal ? { x: along, y: across } : { x: across, y: along });
	const ids = vertices.map(({ id }) => id);
	const sizes = vertices.map(({ kind, name }) => toPair(textWidth(shortened(name)) + 2 * textPadding, boxHeights[kind]));
	const ends = edges.map(({ from, to }) => /** @type {[number, number]} */ ([ids.indexOf(from), ids.indexOf(to)]));
	const arranged = arrange(sizes, ends, horizontal ? horizontalGap : verticalGap, toPair(width, height));
	const corner = toPoint(arranged.size);
	return { ...arranged, toPoint, scale: Math.min(width / corner.x, height / corner.y) };
}

/** @param {string} name */
function shortened(name) {
	return name.length > maxNameLength ? `…${name.slice(1 - maxNameLength)}` : name;
}

/** @param {string} text */
function textWidth(text) {
	if (!ruler) return 0;
	ruler.font = font;
	return ruler.measureText(text).width;
}

/**
 * @param {Vertex} vertex
 * @param {Point} middle
 * @param {Point} size
 */
function drawVertex({ id, kind, name, broken }, middle, size) {
	const label = `${id}${broken ? ", broken" : ""}`;
	return svg(
		"g",
		{ class: `vertex ${kind}${broken ? " broken" : ""}`, "data-id": id, tabindex: 0, role: "button", "aria-label": label },
		svg("title", "", label),
		svg("rect", {
			x: middle.x - size.x / 2,
			y: middle.y - size.y / 2,
			width: size.x,
			height: size.y,
			rx: kind === "node" ? 8 : size.y / 2,
		}),
		svg("text", middle, shortened(name)),
	);
}

/**
 * An edge bends only between layers, so it passes behind no box. One that leads back keeps beside those that lead on.
 * @param {Edge} edge
 * @param {Box[]} route
 * @param {(pair: Pair) => Point} toPoint
 */
function drawEdge({ broken }, route, toPoint) {
	const direction = Math.sign(route[1].layer - route[0].layer);
	/** @type {(along: number, across: number) => string} */
	const at = (along, across) => Object.values(toPoint({ along, across })).join(" ");
	/** @type {(box: Box) => number} */
	const laneOf = ({ across, size }) => across + (direction < 0 ? Math.min(backLane, size.across / 4) : 0);

	const first = route[0];
	const last = route[route.length - 1];
	const tip = last.along - (direction * last.size.along) / 2;
	const neck = tip - direction * arrowLength;
	let line = `M${at(first.along, laneOf(first))}`;
	let mark = { x: 0, y: 0 };
	for (let i = 1; i < route.length; i++) {
		const from = route[i - 1];
		const to = route[i];
		const start = from.along + (direction * from.depth) / 2;
		const end = to.along - direction * (to.depth / 2 + arrowLength);
		const bend = (start + end) / 2;
		line += `L${at(start, laneOf(from))}C${at(bend, laneOf(from))} ${at(bend, laneOf(to))} ${at(end, laneOf(to))}`;
		mark = toPoint({ along: bend, across: (laneOf(from) + laneOf(to)) / 2 });
	}
	const lane = laneOf(last);
	return svg(
		"g",
		broken ? "edge broken" : "edge",
		svg("path", { class: "line", d: `${line}L${at(neck, lane)}` }),
		svg("path", {
			class: "head",
			d: `M${at(tip, lane)}L${at(neck, lane - arrowLength / 2)}L${at(neck, lane + arrowLength / 2)}z`,
		}),
		broken !== "" && svg("text", mark, broken),
	);
}
