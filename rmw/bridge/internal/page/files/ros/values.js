// Finds values in decoded messages.

/** @import { Numbers, Struct, Time, Value } from "./messages.js" */

/**
 * @param {Value | undefined} value
 * @returns {value is Numbers | Value[]}
 */
export function isList(value) {
	return Array.isArray(value) || ArrayBuffer.isView(value);
}

/**
 * Returns the number at a path such as "pose.covariance[7]", or NaN where there is none. A bool counts as 0 or 1.
 * @param {Struct} message
 * @param {string} path
 */
export function numberAt(message, path) {
	/** @type {Value | undefined} */
	let value = message;
	for (const step of path.match(/\w+/g) ?? []) {
		if (isList(value)) value = value[Number(step)];
		else value = typeof value === "object" && Object.hasOwn(value, step) ? value[step] : undefined;
	}
	return typeof value === "object" || typeof value === "string" ? NaN : Number(value);
}

/** @param {Time} time */
export function secondsOf({ sec, nanosec }) {
	return sec + nanosec / 1e9;
}
