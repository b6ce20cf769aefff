// The latest image of a topic, raw or compressed.

import { decodeDepth } from "../ros/depth.js";
import { checkSize, depthColors, fromMeasure, toPixels } from "../ros/pixels.js";
import { iconButton, Menu } from "../ui/controls.js";
import { html, setText } from "../ui/dom.js";
import { formatNumber, reasonOf } from "../ui/format.js";
import { canvasOf, Surface } from "../ui/surface.js";
import { Viewport } from "../ui/viewport.js";
import { Freshness } from "./freshness.js";

/** @import { Message } from "../bridge/topics.js" */
/** @import { CompressedImage, Image } from "../ros/messages.js" */
/** @import { Measure } from "../ros/pixels.js" */
/** @import { Panel } from "../shell/panel.js" */
/** @import { Point } from "../ui/viewport.js" */
/** @typedef {{source: HTMLCanvasElement | ImageBitmap, format: string, measure?: Measure}} Picture */

const compressedType = "sensor_msgs/msg/CompressedImage";
export const imageTypes = [compressedType, "sensor_msgs/msg/Image"];

/** A pixel that takes this many of the screen's is drawn as a square. */
const crispScale = 4;

/** @param {Panel} panel */
export function imagePanel(panel) {
	const { bridge, scope } = panel;
	/** @type {Picture | undefined} */
	let picture;
	/** @type {Message | undefined} the newest, while it waits for its turn */
	let next;
	let busy = false;
	/** @type {Point | undefined} */
	let pointer;
	const scratch = html("canvas");

	const [size, low, high, reading] = [0, 1, 2, 3].map(() => html("span"));
	const ramp = html("span", "ramp");
	const range = html("span", "range", low, ramp, high);
	const freshness = new Freshness(panel);

	const surface = new Surface("The image", (context) => {
		if (!picture) return;
		const { source, format, measure } = picture;
		// The viewport's unit is the image's width, so a zoom survives the bridge's lowering of the resolution.
		const height = source.height / source.width;
		if (viewport.fitting) viewport.fit({ left: 0, top: 0, right: 1, bottom: height }, 0);
		const origin = viewport.origin();
		context.imageSmoothingEnabled = viewport.scale / source.width < crispScale;
		context.drawImage(source, origin.x, origin.y, viewport.scale, height * viewport.scale);
		setText(size, `${source.width} × ${source.height} · ${format}`);
		setText(reading, pointer ? describePixel(picture, viewport.toContent(pointer)) : "");
		range.hidden = !measure || measure.low > measure.high;
		if (!measure) return;
		setText(low, formatMeasure(measure, measure.low));
		setText(high, formatMeasure(measure, measure.high));
		ramp.style.background = `linear-gradient(90deg, ${measure.isDepth ? depthColors.map((rgb) => `rgb(${rgb})`) : "black, white"})`;
	});
	const viewport = new Viewport(surface.canvas, "The image", { min: 20, max: 100_000 }, surface.redraw);
	viewport.onPoint((point) => {
		pointer = point;
		surface.redraw();
	});

	/** Decodes at most one image for each frame of the screen, and skips those that come meanwhile. */
	const decodeNewest = async () => {
		busy = true;
		while (next) {
			const message = next;
			const topic = panel.option("topic");
			next = undefined;
			try {
				const decoded = await pictureOf(message, scratch);
				if (topic === panel.option("topic")) show(decoded);
				panel.setProblem(topic);
			} catch (error) {
				panel.setProblem(topic, `Cannot show ${topic}: ${reasonOf(error)}.`);
			}
			await new Promise(requestAnimationFrame);
		}
		busy = false;
	};

	/** @param {Picture | undefined} newer */
	const show = (newer) => {
		if (picture?.source instanceof ImageBitmap) picture.source.close();
		picture = newer;
		surface.redraw();
		if (picture) panel.setEmpty(undefined);
	};

	const listenTo = panel.listen((message) => {
		next = message;
		freshness.note(message);
		if (!busy) void decodeNewest();
	});
	const menu = new Menu("Topic", (topic) => {
		panel.setOption("topic", topic);
		next = undefined;
		show(undefined);
		freshness.reset();
		viewport.reset();
		follow();
	});

	/** Without a topic it takes a compressed one if there is any, since that costs the link least. */
	const follow = () => {
		const topics = bridge.topicsOfType(...imageTypes);
		const published = topics.filter(({ providers }) => providers.length > 0);
		const first = published.find(({ name }) => name.endsWith("/compressed")) ?? published.at(0);
		if (first && !panel.option("topic")) panel.setOption("topic", first.name);
		const topic = panel.option("topic");
		menu.element.hidden = !topic;
		menu.show(
			topics.map(({ name }) => name),
			topic,
		);
		listenTo(topic ? [topic] : []);
		if (!topic)
			panel.setEmpty({ title: "No camera yet", hint: "The first Image or CompressedImage topic appears here by itself." });
		else if (!picture) panel.setEmpty(panel.waitingFor(topic));
	};

	const asTree = iconButton("message", "Show its fields", () =>
		panel.workspace.open("message", { topic: panel.option("topic") }),
	);
	panel.fill(
		[menu.element, asTree],
		html("div", "stage", viewport.area, viewport.buttons),
		html("footer", "", size, range, reading, freshness.element),
	);
	scope.watch(bridge.status, follow);
}

/**
 * @param {Message} message
 * @param {HTMLCanvasElement} scratch
 * @returns {Promise<Picture>}
 */
async function pictureOf({ type, value }, scratch) {
	if (type.name === "sensor_msgs/Image") {
		const image = /** @type {Image} */ (value);
		const { rgba, measure } = toPixels(image);
		return { source: canvasOf(rgba, image.width, scratch), format: image.encoding, measure };
	}
	if (type.name !== "sensor_msgs/CompressedImage") throw new Error(`a ${type.name} is not an image`);
	const image = /** @type {CompressedImage} */ (value);
	if (image.format.includes("compressedDepth")) {
		const { width, values } = await decodeDepth(image);
		const { rgba, measure } = fromMeasure(values, true);
		return { source: canvasOf(rgba, width, scratch), format: image.format, measure };
	}
	const source = await createImageBitmap(new Blob([image.data])).catch(() => {
		throw new Error(`the browser cannot decode its data, whose format is "${image.format}"`);
	});
	checkSize(source.width, source.height);
	return { source, format: image.format };
}

/**
 * @param {Picture} picture
 * @param {Point} point
 */
function describePixel({ source, measure }, point) {
	const x = Math.floor(point.x * source.width);
	const y = Math.floor(point.y * source.width);
	if (x < 0 || y < 0 || x >= source.width || y >= source.height) return "";
	return measure ? `${x}, ${y}: ${formatMeasure(measure, measure.values[y * source.width + x])}` : `${x}, ${y}`;
}

/**
 * @param {Measure} measure
 * @param {number} value
 */
function formatMeasure({ isDepth }, value) {
	if (!isDepth) return formatNumber(value, 4);
	return Number.isFinite(value) && value !== 0 ? `${value.toFixed(2)} m` : "no reading";
}
