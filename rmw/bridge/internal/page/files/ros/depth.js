// Decodes the images of compressed_depth_image_transport: a short header and a PNG of 16-bit grey.
// A browser's own decoder would keep only eight of those bits.

import { checkSize } from "./pixels.js";

/** @import { CompressedImage } from "./messages.js" */

/** The header is a format number and the two floats that turn an inverse depth back into metres. */
const headerSize = 12;
const signatureSize = 8;
const pixelSize = 2;

/**
 * Returns the depths in metres, with zero where there is none.
 * @param {CompressedImage} image
 */
export async function decodeDepth({ format, data }) {
	if (format.includes("rvl")) throw new Error("the page cannot draw RVL: set the transport's format to png");
	const { width, height, compressed } = readChunks(data.subarray(headerSize));
	const rowSize = 1 + width * pixelSize;
	const rows = await inflate(compressed, rowSize * height);
	unfilter(rows, rowSize);

	const header = new DataView(data.buffer, data.byteOffset, headerSize);
	const quantA = header.getFloat32(4, true);
	const quantB = header.getFloat32(8, true);
	const isInverse = format.startsWith("32F");
	const values = new Float32Array(width * height);
	for (let i = 0; i < values.length; i++) {
		const at = Math.floor(i / width) + 1 + i * pixelSize;
		const stored = (rows[at] << 8) | rows[at + 1];
		if (stored > 0) values[i] = isInverse ? quantA / (stored - quantB) : stored / 1000;
	}
	return { width, height, values };
}

/**
 * Reads the size and the image data (PNG, third edition, 5.3 and 11.2).
 * @param {Uint8Array<ArrayBuffer>} png
 */
function readChunks(png) {
	const view = new DataView(png.buffer, png.byteOffset, png.length);
	/** @type {(at: number) => string} */
	const nameAt = (at) => String.fromCharCode(...png.subarray(at + 4, at + 8));
	const isPlainGray16 = nameAt(signatureSize) === "IHDR" && png[24] === 16 && png[25] === 0 && png[28] === 0;
	if (!isPlainGray16) throw new Error("its data is not a PNG of 16-bit grey");
	const width = view.getUint32(16);
	const height = view.getUint32(20);
	checkSize(width, height);
	const parts = [];
	for (let at = signatureSize; at + 12 <= png.length; at += 12 + view.getUint32(at)) {
		if (nameAt(at) === "IDAT") parts.push(png.subarray(at + 8, at + 8 + view.getUint32(at)));
	}
	return { width, height, compressed: new Blob(parts) };
}

/**
 * @param {Blob} compressed
 * @param {number} size how many bytes to read, whatever the data would expand to
 */
async function inflate(compressed, size) {
	const reader = compressed.stream().pipeThrough(new DecompressionStream("deflate")).getReader();
	const bytes = new Uint8Array(size);
	for (let filled = 0; filled < size; ) {
		const { value } = await reader.read().catch(() => ({ value: undefined }));
		if (!value) throw new Error("its PNG is damaged or cut short");
		bytes.set(value.subarray(0, size - filled), filled);
		filled += value.length;
	}
	return bytes;
}

/**
 * Undoes in place the filter that the first byte of each row names (PNG, 9.2).
 * @param {Uint8Array} rows
 * @param {number} rowSize
 */
function unfilter(rows, rowSize) {
	for (let start = 0; start < rows.length; start += rowSize) {
		for (let at = start + 1; at < start + rowSize; at++) {
			const hasLeft = at - pixelSize > start;
			const left = hasLeft ? rows[at - pixelSize] : 0;
			const above = start > 0 ? rows[at - rowSize] : 0;
			const corner = hasLeft && start > 0 ? rows[at - rowSize - pixelSize] : 0;
			rows[at] += predict(rows[start], left, above, corner);
		}
	}
}

/** @type {(filter: number, left: number, above: number, corner: number) => number} */
const predict = (filter, left, above, corner) => {
	if (filter === 0) return 0;
	if (filter === 1) return left;
	if (filter === 2) return above;
	if (filter === 3) return (left + above) >> 1;
	const toLeft = Math.abs(above - corner);
	const toAbove = Math.abs(left - corner);
	const toCorner = Math.abs(left + above - 2 * corner);
	if (toLeft <= toAbove && toLeft <= toCorner) return left;
	return toAbove <= toCorner ? above : corner;
};
