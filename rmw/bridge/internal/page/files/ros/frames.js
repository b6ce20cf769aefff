// Keeps the tree of tf frames, with a short history of each transform.

import { compose, identity, interpolate, inverse, normalized } from "./transform.js";
import { secondsOf } from "./values.js";

/** @import { TFMessage, Transform } from "./messages.js" */
/** @typedef {{time: number, transform: Transform}} Sample */

const maxFrames = 1000;
/** The samples kept of each frame: two seconds at 100 Hz, which is more than a scan lags. */
const maxSamples = 200;
/** The longest chain of frames. It also ends a loop. */
const maxDepth = 100;
/** A transform that is this many seconds older than the last one means that time has started again, as in a bag's loop. */
const restartSeconds = 2;

/**
 * Removes the leading slash that ROS 1's frames have, as tf2 does.
 * @param {string} id
 */
export function frameName(id) {
	return id.replace(/^\//, "");
}

export class Frames {
	/** @type {Map<string, {parent: string, samples: Sample[]}>} by child */
	#links = new Map();

	/**
	 * @param {TFMessage} message
	 * @param {boolean} isStatic
	 */
	add({ transforms }, isStatic) {
		for (const { header, child_frame_id, transform } of transforms) {
			const child = frameName(child_frame_id);
			const parent = frameName(header.frame_id);
			const link = this.#links.get(child);
			if (child === parent || child === "" || (!link && this.#links.size >= maxFrames)) continue;
			const sample = { time: secondsOf(header.stamp), transform: { ...transform, rotation: normalized(transform.rotation) } };
			const ahead = sample.time - (link?.samples.at(-1)?.time ?? 0);
			if (isStatic || link?.parent !== parent || ahead < -restartSeconds) {
				this.#links.set(child, { parent, samples: [sample] });
			} else if (ahead >= 0) {
				link.samples.push(sample);
				if (link.samples.length > maxSamples) link.samples.shift();
			}
		}
	}

	names() {
		return [...new Set([...this.#links].flatMap(([child, { parent }]) => [child, parent]))].sort();
	}

	/** Returns the root of the tree with the most frames. */
	mainRoot() {
		/** @type {Map<string, number>} */
		const sizes = new Map();
		for (const child of this.#links.keys()) {
			const { root } = this.#climb(child, Infinity);
			sizes.set(root, (sizes.get(root) ?? 0) + 1);
		}
		return [...sizes].sort((a, b) => b[1] - a[1]).at(0)?.[0];
	}

	/**
	 * Returns what takes points of the source frame to the target frame, if the two are in one tree.
	 * A time outside the history gets the nearest sample.
	 * @param {string} target
	 * @param {string} source
	 */
	lookup(target, source, time = Infinity) {
		const from = this.#climb(source, time);
		const to = this.#climb(target, time);
		return from.root === to.root ? compose(inverse(to.transform), from.transform) : undefined;
	}

	/**
	 * @param {string} frame
	 * @param {number} time
	 */
	#climb(frame, time) {
		let root = frame;
		let transform = identity;
		for (let depth = 0; depth < maxDepth; depth++) {
			const link = this.#links.get(root);
			if (!link) break;
			transform = compose(transformAt(link.samples, time), transform);
			root = link.parent;
		}
		return { root, transform };
	}
}

/**
 * @param {Sample[]} samples
 * @param {number} time
 */
function transformAt(samples, time) {
	const index = samples.findLastIndex((sample) => sample.time <= time);
	if (index < 0) return samples[0].transform;
	const before = samples[index];
	const after = samples.at(index + 1);
	return after
		? interpolate(before.transform, after.transform, (time - before.time) / (after.time - before.time))
		: before.transform;
}
