// Draws series over time, with their axes.

import { formatNumber, roundStep } from "../../ui/format.js";
import { color, seriesColor } from "../../ui/theme.js";

/** @import { Series } from "./series.js" */
/** @typedef {{x: (time: number) => number, y: (value: number) => number}} Scales */

const margin = { left: 52, top: 12, right: 18, bottom: 24 };
/** The least distance between two ticks, in pixels. */
const valueTickDistance = 36;
const timeTickDistance = 64;
const timeSteps = [1, 2, 5, 10, 15, 30, 60, 120, 300];
/** Samples that are this many pixels apart on average get a dot each. */
const dotDistance = 10;

/**
 * Returns the time at the pointer, if that is over the chart.
 * @param {CanvasRenderingContext2D} context
 * @param {{width: number, height: number, end: number, span: number, pointerX?: number}} view
 * @param {Series[]} all
 */
export function drawChart(context, { width, height, end, span, pointerX }, all) {
	const right = width - margin.right;
	const bottom = height - margin.bottom;
	const start = end - span;
	const { low, high, step } = valueAxis(all, start, end, (bottom - margin.top) / valueTickDistance);
	/** @type {Scales} */
	const scales = {
		x: (time) => margin.left + ((time - start) / span) * (right - margin.left),
		y: (value) => bottom - ((value - low) / (high - low)) * (bottom - margin.top),
	};

	context.fillStyle = color("muted");
	context.textBaseline = "middle";
	context.textAlign = "right";
	for (let tick = 0; tick <= Math.round((high - low) / step); tick++) {
		const value = Math.round(low / step + tick) * step;
		const y = Math.round(scales.y(value));
		context.fillText(formatNumber(value, 10), margin.left - 8, y, margin.left - 10);
		fillRect(context, value === 0 ? "line-strong" : "line", margin.left, y, right - margin.left, 1);
	}
	context.textAlign = "center";
	const timeStep = timeSteps.find((seconds) => (seconds / span) * (right - margin.left) >= timeTickDistance) ?? span;
	for (let ago = 0; ago <= span; ago += timeStep) {
		context.fillText(ago === 0 ? "0" : timeStep < 60 ? `−${ago} s` : `−${ago / 60} min`, scales.x(end - ago), bottom + 13);
	}

	context.beginPath();
	context.rect(margin.left, 0, width, bottom + 3);
	context.clip();
	for (const [index, series] of all.entries()) drawSeries(context, series, color(seriesColor(index)), scales, start, end);
	if (pointerX === undefined || pointerX < margin.left || pointerX > right) return undefined;
	fillRect(context, "muted", Math.round(pointerX), margin.top, 1, bottom - margin.top);
	return start + ((pointerX - margin.left) / (right - margin.left)) * span;
}

/** @type {(context: CanvasRenderingContext2D, name: string, x: number, y: number, width: number, height: number) => void} */
const fillRect = (context, name, x, y, width, height) => {
	context.save();
	context.fillStyle = color(name);
	context.fillRect(x, y, width, height);
	context.restore();
};

/**
 * Returns round limits that hold each value in sight.
 * @param {Series[]} all
 * @param {number} start
 * @param {number} end
 * @param {number} maxTicks
 */
function valueAxis(all, start, end, maxTicks) {
	let min = Infinity;
	let max = -Infinity;
	for (const series of all) {
		for (let i = Math.max(0, series.indexAt(start)), last = series.indexAt(end); i <= last; i++) {
			if (!Number.isFinite(series.value(i))) continue;
			min = Math.min(min, series.value(i));
			max = Math.max(max, series.value(i));
		}
	}
	const size = Math.max(Math.abs(min), Math.abs(max));
	const padding = max - min > size * 1e-12 ? 0 : size / 10 || 1; // for a constant
	const step = roundStep((max - min + 2 * padding) / Math.max(2, maxTicks - 1));
	const low = Math.floor((min - padding) / step) * step;
	const high = Math.ceil((max + padding) / step) * step;
	return Number.isFinite(high - low) ? { low, high, step } : { low: 0, high: 1, step: 0.5 };
}

/**
 * Draws of each column of pixels only the lowest and the highest sample, which keeps every spike.
 * A value that is not finite leaves a gap.
 * @param {CanvasRenderingContext2D} context
 * @param {Series} series
 * @param {string} style
 * @param {Scales} scales
 * @param {number} start
 * @param {number} end
 */
function drawSeries(context, series, style, scales, start, end) {
	const first = Math.max(0, series.indexAt(start));
	const last = series.indexAt(end);
	const isSparse = (last - first) * dotDistance <= scales.x(series.time(last)) - scales.x(series.time(first));
	const line = new Path2D();
	const dots = new Path2D();
	let connected = false;
	for (let i = first; i <= last; ) {
		const x = scales.x(series.time(i));
		let min = Infinity;
		let max = -Infinity;
		for (; i <= last && scales.x(series.time(i)) <= x + 0.5; i++) {
			if (!Number.isFinite(series.value(i))) continue;
			min = Math.min(min, series.value(i));
			max = Math.max(max, series.value(i));
		}
		if (min <= max) {
			if (!connected) line.moveTo(x, scales.y(min));
			line.lineTo(x, scales.y(min));
			if (max > min) line.lineTo(x, scales.y(max));
			if (isSparse || i > last || !connected) dots.roundRect(x - 2.5, scales.y(max) - 2.5, 5, 5, 2.5);
		}
		connected = min <= max;
	}
	context.lineWidth = 1.75;
	context.strokeStyle = style;
	context.fillStyle = style;
	context.stroke(line);
	context.fill(dots);
}
