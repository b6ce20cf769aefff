// Draws one picture of the view from above. Marks keep their size on the screen at any scale.

import { apply, compose, fromPose } from "../../ros/transform.js";
import { formatNumber, roundStep } from "../../ui/format.js";
import { color } from "../../ui/theme.js";
import { including } from "../../ui/viewport.js";

/** @import { OccupancyGrid, Transform, Vector } from "../../ros/messages.js" */
/** @import { Bounds, Point, Viewport } from "../../ui/viewport.js" */
/** @import { Layer } from "./layer.js" */
/** @import { Shape } from "./shapes.js" */

// In pixels.
const minGridStep = 36;
const dotSize = 3.5;
const arrowSize = 11;
const smallArrowSize = 4;
const targetSize = 7;
const axisLength = 20;
const labelHeight = 13;

const maxLabels = 100;
const origin = { x: 0, y: 0, z: 0 };
const unitX = { x: 1, y: 0, z: 0 };
const unitY = { x: 0, y: 1, z: 0 };

export class Painter {
	/** @type {Bounds | undefined} of all that has been drawn, as the viewport counts: in metres, with y down */
	bounds;

	#context;
	#scale;
	#origin;

	/**
	 * @param {CanvasRenderingContext2D} context
	 * @param {Viewport} viewport
	 */
	constructor(context, viewport) {
		this.#context = context;
		this.#scale = viewport.scale;
		this.#origin = viewport.origin();
	}

	/**
	 * Draws lines at round distances, and returns how far apart they are.
	 * @param {number} width
	 * @param {number} height
	 */
	squares(width, height) {
		const context = this.#context;
		const metres = roundStep(minGridStep / this.#scale);
		const step = metres * this.#scale;
		context.fillStyle = color("map-lines");
		for (let x = this.#origin.x % step; x < width; x += step) context.fillRect(Math.round(x), 0, 1, height);
		for (let y = this.#origin.y % step; y < height; y += step) context.fillRect(0, Math.round(y), width, 1);
		return metres < 1 ? `${formatNumber(metres * 100)} cm` : `${formatNumber(metres)} m`;
	}

	/**
	 * @param {Layer} layer
	 * @param {Shape} shape
	 * @param {Transform} place of the shape's frame
	 */
	shape(layer, { grid, line, dots = [], target, poses = [] }, place) {
		const context = this.#context;
		context.fillStyle = color(layer.tint);
		context.strokeStyle = color(layer.tint);
		context.lineWidth = 2;
		if (grid) this.#grid(layer.paint(grid), grid, place);
		if (line) this.#line(line, place);
		context.globalAlpha = 0.45;
		this.#line(layer.trail, place);
		context.globalAlpha = 1;
		for (const dot of dots) {
			const { x, y } = this.#project(place, dot);
			context.fillRect(x - dotSize / 2, y - dotSize / 2, dotSize, dotSize);
		}
		if (target) this.#target(this.#project(place, target));
		context.beginPath();
		for (const pose of poses) this.#arrow(compose(place, pose), poses.length > 1 ? smallArrowSize : arrowSize);
		context.strokeStyle = color("map-floor");
		if (poses.length === 1) context.stroke();
		context.fill();
	}

	/**
	 * Draws the x and y axes of frames, and as many of their names as do not cover each other.
	 * @param {[name: string, place: Transform][]} frames
	 */
	frames(frames) {
		const context = this.#context;
		context.lineWidth = 1.5;
		for (const [axis, name] of /** @type {const} */ ([
			[unitX, "axis-x"],
			[unitY, "axis-y"],
		])) {
			context.beginPath();
			for (const [, place] of frames) {
				const { x, y } = this.#project(place, origin);
				const heading = directionOf(place, axis);
				context.moveTo(x, y);
				context.lineTo(x + heading.x * axisLength, y + heading.y * axisLength);
			}
			context.strokeStyle = color(name);
			context.stroke();
		}
		/** @type {Bounds[]} */
		const taken = [];
		context.textBaseline = "top";
		context.lineWidth = 3;
		context.strokeStyle = color("map-floor");
		context.fillStyle = color("muted");
		for (const [name, place] of frames.slice(0, maxLabels)) {
			const { x, y } = this.#project(place, origin);
			const half = context.measureText(name).width / 2 + 2;
			const box = { left: x - half, right: x + half, top: y + arrowSize, bottom: y + arrowSize + labelHeight };
			if (
				taken.some(
					(other) => box.left < other.right && other.left < box.right && box.top < other.bottom && other.top < box.bottom,
				)
			)
				continue;
			taken.push(box);
			context.strokeText(name, box.left + 2, box.top);
			context.fillText(name, box.left + 2, box.top);
		}
	}

	/**
	 * Returns where on the screen a point of a frame is, and takes it into the bounds.
	 * @param {Transform} place
	 * @param {Vector} point
	 */
	#project(place, point) {
		const { x, y } = apply(place, point);
		this.bounds = including(this.bounds, { x, y: -y });
		return { x: this.#origin.x + x * this.#scale, y: this.#origin.y - y * this.#scale };
	}

	/**
	 * @param {HTMLCanvasElement} picture
	 * @param {OccupancyGrid} grid
	 * @param {Transform} place
	 */
	#grid(picture, { info: { width, height, resolution, origin: corner } }, place) {
		const context = this.#context;
		const cells = compose(place, fromPose(corner));
		const corners = [
			[0, 0],
			[width, 0],
			[0, height],
			[width, height],
		];
		const [start, endX, endY] = corners.map(([x, y]) => this.#project(cells, { x: x * resolution, y: y * resolution, z: 0 }));
		context.save();
		context.transform(endX.x - start.x, endX.y - start.y, endY.x - start.x, endY.y - start.y, start.x, start.y);
		context.imageSmoothingEnabled = resolution * this.#scale < 3;
		context.drawImage(picture, 0, 0, 1, 1);
		context.restore();
	}

	/**
	 * @param {Vector[]} points
	 * @param {Transform} place
	 */
	#line(points, place) {
		this.#context.beginPath();
		for (const { x, y } of points.map((point) => this.#project(place, point))) this.#context.lineTo(x, y);
		this.#context.stroke();
	}

	/** @param {Point} point */
	#target({ x, y }) {
		const context = this.#context;
		context.beginPath();
		context.arc(x, y, targetSize, 0, 2 * Math.PI);
		context.stroke();
		context.beginPath();
		context.arc(x, y, targetSize / 3, 0, 2 * Math.PI);
		context.fill();
	}

	/**
	 * Adds an arrowhead to the current path.
	 * @param {Transform} pose
	 * @param {number} size
	 */
	#arrow(pose, size) {
		const { x, y } = this.#project(pose, origin);
		const heading = directionOf(pose, unitX);
		const angle = Math.atan2(heading.y, heading.x);
		const outline = [
			[0, 1],
			[2.45, 1],
			[Math.PI, 0.35],
			[-2.45, 1],
		];
		this.#context.moveTo(x + size * Math.cos(angle), y + size * Math.sin(angle));
		for (const [turn, reach] of outline)
			this.#context.lineTo(x + size * reach * Math.cos(angle + turn), y + size * reach * Math.sin(angle + turn));
		this.#context.closePath();
	}
}

/**
 * Returns where on the screen an axis of a frame points.
 * @param {Transform} frame
 * @param {Vector} axis
 */
function directionOf({ rotation }, axis) {
	const { x, y } = apply({ translation: origin, rotation }, axis);
	return { x, y: -y };
}
