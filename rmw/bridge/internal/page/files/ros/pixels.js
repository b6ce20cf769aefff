// Turns the encodings of sensor_msgs/Image into the RGBA of a canvas.

/** @import { Image } from "./messages.js" */

/**
 * @typedef {object} Pixels
 * @property {Uint8ClampedArray<ArrayBuffer>} rgba
 * @property {Measure} [measure] set where each pixel is one number whose range the encoding does not fix
 *
 * @typedef {{values: Float32Array, low: number, high: number, isDepth: boolean}} Measure depths are in metres
 * @typedef {{new (buffer: ArrayBuffer): ArrayLike<number> & {reverse(): void}, BYTES_PER_ELEMENT: number}} NumberArray
 */

/** The most pixels of an image or cells of a map. Their RGBA takes 128 MB. */
const maxPixels = 2 ** 25;

/** Depths go from warm for near to cool for far. */
export const depthColors = [
	[253, 231, 140],
	[244, 150, 72],
	[200, 70, 110],
	[106, 56, 160],
	[30, 42, 104],
];
const depthRamp = ramp(depthColors);
const grayRamp = ramp([
	[0, 0, 0],
	[255, 255, 255],
]);

/** @type {Record<string, NumberArray>} the encodings whose pixel is one number of any range */
const measures = {
	mono16: Uint16Array,
	"8SC1": Int8Array,
	"16UC1": Uint16Array,
	"16SC1": Int16Array,
	"32SC1": Int32Array,
	"32FC1": Float32Array,
	"64FC1": Float64Array,
};

/** Other names of encodings. OpenCV's colours are blue first. */
const aliases = new Map([
	["8UC1", "mono8"],
	["8UC3", "bgr8"],
	["8UC4", "bgra8"],
	["16UC3", "bgr16"],
	["16UC4", "bgra16"],
	["yuv422", "uyvy"],
	["yuv422_yuy2", "yuyv"],
]);

/**
 * @param {number} width
 * @param {number} height
 */
export function checkSize(width, height) {
	if (width * height === 0) throw new Error(`it is empty (${width} × ${height})`);
	if (width * height > maxPixels)
		throw new Error(`${width} × ${height} is more than the ${maxPixels} pixels that the page draws`);
}

/**
 * @param {Image} image
 * @returns {Pixels}
 */
export function toPixels(image) {
	checkSize(image.width, image.height);
	const encoding = aliases.get(image.encoding) ?? image.encoding;
	const [, order, bits] = /^(rgba?|bgra?|bayer_(?:rggb|bggr|gbrg|grbg))(8|16)$/.exec(encoding) ?? [];
	if (order?.startsWith("bayer_")) return { rgba: fromBayer(image, order.slice("bayer_".length), Number(bits) / 8) };
	if (order) return { rgba: fromChannels(image, order, Number(bits) / 8) };
	if (encoding === "mono8") return { rgba: fromChannels(image, "y", 1) };
	if (encoding === "uyvy" || encoding === "yuyv") return { rgba: fromPackedYUV(image, encoding) };
	if (encoding === "nv12" || encoding === "nv21") return { rgba: fromPlanarYUV(image, encoding === "nv12" ? 0 : 1) };
	if (!Object.hasOwn(measures, encoding)) throw new Error(`the page cannot draw the encoding "${image.encoding}"`);
	// REP 118: a depth is a float in metres, or an unsigned integer in millimetres.
	const values = readNumbers(image, measures[encoding], encoding === "16UC1" ? 0.001 : 1);
	return fromMeasure(values, encoding === "16UC1" || encoding === "32FC1");
}

/**
 * Spreads the range of some numbers over a ramp of colours. Pixels without a reading stay clear.
 * @param {Float32Array} values
 * @param {boolean} isDepth
 * @returns {Pixels}
 */
export function fromMeasure(values, isDepth) {
	/** @type {(value: number) => boolean} */
	const isReading = (value) => Number.isFinite(value) && !(isDepth && value === 0);
	let low = Infinity;
	let high = -Infinity;
	for (const value of values) {
		if (!isReading(value)) continue;
		low = Math.min(low, value);
		high = Math.max(high, value);
	}
	const colors = isDepth ? depthRamp : grayRamp;
	const scale = high > low ? (colors.length - 1) / (high - low) : 0;
	const pixels = new Uint32Array(values.length);
	for (let i = 0; i < values.length; i++) {
		if (isReading(values[i])) pixels[i] = colors[Math.round((values[i] - low) * scale)];
	}
	return { rgba: new Uint8ClampedArray(pixels.buffer), measure: { values, low, high, isDepth } };
}

/**
 * Returns 256 opaque colours, each as the four bytes of a pixel.
 * @param {number[][]} stops
 */
function ramp(stops) {
	const rgba = new Uint8ClampedArray(256 * 4).fill(255);
	for (let i = 0; i < 256; i++) {
		const place = (i / 255) * (stops.length - 1);
		const from = stops[Math.floor(place)];
		const to = stops[Math.ceil(place)];
		rgba.set(
			from.map((channel, c) => channel + (to[c] - channel) * (place % 1)),
			i * 4,
		);
	}
	return new Uint32Array(rgba.buffer);
}

/**
 * @param {Image} image
 * @param {number} rowSize the bytes that the pixels of a row take
 * @param {number} [rows]
 */
function checkData({ width, height, encoding, step, data }, rowSize, rows = height) {
	if (step < rowSize) throw new Error(`its step of ${step} bytes is too short for ${width} pixels of ${encoding}`);
	const size = (rows - 1) * step + rowSize;
	if (data.length < size) throw new Error(`it has ${data.length} bytes, but ${width} × ${height} of ${encoding} needs ${size}`);
}

/** @param {Image} image */
function opaque({ width, height }) {
	return new Uint8ClampedArray(width * height * 4).fill(255);
}

/**
 * Returns where in a channel its most significant byte is.
 * @param {Image} image
 * @param {number} size of a channel
 */
function highByte(image, size) {
	return image.is_bigendian ? 0 : size - 1;
}

/**
 * Alpha is left out, since many cameras leave it at zero.
 * @param {Image} image
 * @param {string} order such as "bgra", or "y" for grey
 * @param {number} size of a channel
 */
function fromChannels(image, order, size) {
	const { width, height, step, data } = image;
	const stride = order.length * size;
	checkData(image, width * stride);
	const [red, green, blue] = [..."rgb"].map((name) => Math.max(0, order.indexOf(name)) * size + highByte(image, size));
	const rgba = opaque(image);
	for (let y = 0, out = 0; y < height; y++) {
		for (let x = 0, at = y * step; x < width; x++, at += stride, out += 4) {
			rgba[out] = data[at + red];
			rgba[out + 1] = data[at + green];
			rgba[out + 2] = data[at + blue];
		}
	}
	return rgba;
}

/**
 * Gives each pixel the colour of its 2 × 2 cell.
 * @param {Image} image
 * @param {string} pattern such as "rggb"
 * @param {number} size of a channel
 */
function fromBayer(image, pattern, size) {
	const { width, height, step, data } = image;
	checkData(image, width * size);
	const [red, green, blue] = [..."rgb"].map((name) => {
		const place = pattern.indexOf(name);
		return (place >> 1) * step + (place & 1) * size + highByte(image, size);
	});
	const rgba = opaque(image);
	for (let y = 0, out = 0; y < height; y++) {
		for (let x = 0; x < width; x++, out += 4) {
			const cell = (Math.min(y, height - 2) & ~1) * step + (Math.min(x, width - 2) & ~1) * size;
			rgba[out] = data[cell + red];
			rgba[out + 1] = data[cell + green];
			rgba[out + 2] = data[cell + blue];
		}
	}
	return rgba;
}

/**
 * @param {Image} image
 * @param {string} order of the four bytes that two pixels share
 */
function fromPackedYUV(image, order) {
	const { width, height, step, data } = image;
	checkData(image, Math.ceil(width / 2) * 4);
	const [luma, u, v] = [..."yuv"].map((name) => order.indexOf(name));
	const rgba = opaque(image);
	for (let y = 0, out = 0; y < height; y++) {
		for (let x = 0; x < width; x++, out += 4) {
			const pair = y * step + (x & ~1) * 2;
			putYUV(rgba, out, data[y * step + x * 2 + luma], data[pair + u], data[pair + v]);
		}
	}
	return rgba;
}

/**
 * A plane of luma is followed by one of pairs of chroma, each for 2 × 2 pixels.
 * @param {Image} image
 * @param {number} u where U is in a pair
 */
function fromPlanarYUV(image, u) {
	const { width, height, step, data } = image;
	checkData(image, width, height + Math.ceil(height / 2));
	const rgba = opaque(image);
	for (let y = 0, out = 0; y < height; y++) {
		for (let x = 0; x < width; x++, out += 4) {
			const pair = (height + (y >> 1)) * step + (x & ~1);
			putYUV(rgba, out, data[y * step + x], data[pair + u], data[pair + 1 - u]);
		}
	}
	return rgba;
}

/**
 * Converts as ITU-R BT.601 says for luma from 16 to 235, which is what cv_bridge does.
 * @type {(rgba: Uint8ClampedArray, at: number, y: number, u: number, v: number) => void}
 */
const putYUV = (rgba, at, y, u, v) => {
	const luma = 1.164 * (y - 16);
	rgba[at] = luma + 1.596 * (v - 128);
	rgba[at + 1] = luma - 0.392 * (u - 128) - 0.813 * (v - 128);
	rgba[at + 2] = luma + 2.017 * (u - 128);
};

/**
 * @param {Image} image
 * @param {NumberArray} array the type of its one channel
 * @param {number} unit what a pixel of 1 stands for
 */
function readNumbers(image, array, unit) {
	const { width, height, step, data } = image;
	const size = array.BYTES_PER_ELEMENT;
	checkData(image, width * size);
	const values = new Float32Array(width * height);
	const bytes = new Uint8Array(width * size);
	const row = new array(bytes.buffer);
	for (let y = 0; y < height; y++) {
		bytes.set(data.subarray(y * step, y * step + bytes.length));
		if (image.is_bigendian) {
			bytes.reverse();
			row.reverse();
		}
		for (let x = 0; x < width; x++) values[y * width + x] = row[x] * unit;
	}
	return values;
}
