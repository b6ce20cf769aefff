// What one topic adds to the view from above.

import { canvasOf } from "../../ui/surface.js";
import { color, dark, seriesColor, seriesColors } from "../../ui/theme.js";
import { gridType, odometryType, scanType, shapeOf } from "./shapes.js";

/** @import { Message } from "../../bridge/topics.js" */
/** @import { OccupancyGrid, Vector } from "../../ros/messages.js" */
/** @import { Shape } from "./shapes.js" */

/** Odometry leaves a trail of this many points, which are at least this many metres apart. */
const maxTrail = 2000;
const trailStep = 0.03;
/** A longer step than this is no driving but a new start, and ends the trail. */
const maxTrailStep = 2;

/** @type {Record<string, number | undefined>} where the search for a free colour begins, so that all robots look alike */
const firstTints = { [odometryType]: 0, [scanType]: 1, [gridType]: 4 };
const otherTint = 2;

export class Layer {
	/** @type {Message | undefined} */
	message;
	/** @type {Vector[]} */
	trail = [];

	/** @type {{message: Message, shape: Shape} | undefined} */
	#read;
	/** @type {{grid: OccupancyGrid, dark: boolean, canvas: HTMLCanvasElement} | undefined} */
	#painted;

	/**
	 * @param {string} topic
	 * @param {string} type
	 * @param {string[]} takenTints the colours of the other layers
	 */
	constructor(topic, type, takenTints) {
		this.topic = topic;
		this.type = type;
		this.isMap = type === gridType && !topic.includes("costmap");
		const tints = Array.from({ length: seriesColors }, (_, i) => seriesColor((firstTints[type] ?? otherTint) + i));
		/** The name of its colour. */
		this.tint = this.isMap ? "map-wall" : (tints.find((tint) => !takenTints.includes(tint)) ?? tints[0]);
	}

	/** The frame of the last shape that was read, or nothing. */
	get frame() {
		return this.#read?.shape.frame ?? "";
	}

	/** Returns the shape of the latest message. It throws if that is not what its type says. */
	shape() {
		const { message } = this;
		if (message && message !== this.#read?.message) {
			this.#read = { message, shape: shapeOf(this.type, message) };
			if (this.type === odometryType) this.#extendTrail(this.#read.shape);
		}
		return this.#read?.shape;
	}

	/**
	 * Returns a picture of a grid with a pixel for each cell. A map is opaque where it is known.
	 * A costmap lies over it as a tint, whose strength is the cost.
	 * @param {OccupancyGrid} grid
	 */
	paint(grid) {
		if (this.#painted?.grid === grid && this.#painted.dark === dark.value) return this.#painted.canvas;
		const free = channelsOf(this.isMap ? "map-floor" : this.tint);
		const occupied = channelsOf(this.tint);
		const palette = new Uint8ClampedArray(256 * 4);
		for (let percent = 0; percent <= 100; percent++) {
			const rgb = free.map((channel, i) => channel + ((occupied[i] - channel) * percent) / 100);
			palette.set([...rgb, this.isMap ? 255 : percent * 1.3], percent * 4);
		}
		const colors = new Uint32Array(palette.buffer);
		const pixels = new Uint32Array(grid.data.length);
		for (let i = 0; i < pixels.length; i++) pixels[i] = colors[grid.data[i] & 0xff];
		const canvas = canvasOf(new Uint8ClampedArray(pixels.buffer), grid.info.width, this.#painted?.canvas);
		this.#painted = { grid, dark: dark.value, canvas };
		return canvas;
	}

	/** @param {Shape} shape */
	#extendTrail({ poses = [] }) {
		const point = poses[0].translation;
		const last = this.trail.at(-1);
		const step = last ? Math.hypot(point.x - last.x, point.y - last.y) : Infinity;
		if (step < trailStep) return;
		if (step <= maxTrailStep) this.trail.push(point);
		else this.trail = [point];
		if (this.trail.length > maxTrail) this.trail.shift();
	}
}

/** @param {string} name of a colour */
function channelsOf(name) {
	return (color(name).match(/[\d.]+/g) ?? []).slice(0, 3).map(Number);
}
