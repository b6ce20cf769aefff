// A canvas that fills its place, and is drawn in CSS pixels at the screen's resolution.

import { html } from "./dom.js";
import { scheduled } from "./schedule.js";

/** Finer screens than this cost time and show no more. */
const maxPixelRatio = 2;

const labelFont = "11px system-ui, sans-serif";

export class Surface {
	/**
	 * @param {string} label what it shows, for those who cannot see it
	 * @param {(context: CanvasRenderingContext2D, width: number, height: number) => void} draw gets a cleared canvas
	 */
	constructor(label, draw) {
		const canvas = html("canvas", { role: "img", "aria-label": label });
		this.canvas = canvas;
		/** Asks for the canvas to be drawn again. */
		this.redraw = scheduled(() => {
			const { clientWidth: width, clientHeight: height } = canvas;
			const context = canvas.getContext("2d");
			if (!context || width * height === 0) return;
			const ratio = Math.min(devicePixelRatio, maxPixelRatio);
			if (canvas.width !== Math.round(width * ratio)) canvas.width = Math.round(width * ratio);
			if (canvas.height !== Math.round(height * ratio)) canvas.height = Math.round(height * ratio);
			context.reset();
			context.scale(ratio, ratio);
			context.font = labelFont;
			context.lineJoin = "round";
			context.lineCap = "round";
			draw(context, width, height);
		});
		new ResizeObserver(this.redraw).observe(canvas);
	}
}

/**
 * @param {Uint8ClampedArray<ArrayBuffer>} rgba
 * @param {number} width
 * @param {HTMLCanvasElement} [canvas] one to use again
 */
export function canvasOf(rgba, width, canvas = html("canvas")) {
	const image = new ImageData(rgba, width);
	if (canvas.width !== image.width) canvas.width = image.width;
	if (canvas.height !== image.height) canvas.height = image.height;
	canvas.getContext("2d")?.putImageData(image, 0, 0);
	return canvas;
}
