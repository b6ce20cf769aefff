// Spells numbers and times for people.

/**
 * Rounds to some significant digits, but keeps every digit before the point.
 * @param {number} value
 */
export function formatNumber(value, digits = 6) {
	const size = Math.abs(value);
	if (!Number.isFinite(value) || Number.isSafeInteger(value)) return String(value);
	if (size < 1e-4 || size >= 1e15) return value.toExponential(digits - 1).replace(/\.?0*e/, "e");
	return String(size >= 10 ** digits ? Math.round(value) : Number(value.toPrecision(digits)));
}

/** @param {number} bytes */
export function formatBytes(bytes) {
	const units = ["B", "kB", "MB", "GB"];
	const power = Math.min(units.length - 1, Math.max(0, Math.floor(Math.log10(bytes / 0.995) / 3)));
	return `${formatNumber(bytes / 1000 ** power, 2)} ${units[power]}`;
}

/** @param {number} hz */
export function formatRate(hz) {
	return `${formatNumber(hz, 2)} Hz`;
}

/** @param {number} seconds */
export function formatAge(seconds) {
	if (seconds < 120) return `${Math.round(seconds)} s`;
	return seconds < 7200 ? `${Math.round(seconds / 60)} min` : `${Math.round(seconds / 3600)} h`;
}

/**
 * Spells a stamp as the local time of day. One before the year 2001 is of a simulated clock, and stays in seconds.
 * @param {number} seconds
 */
export function formatStamp(seconds) {
	if (seconds < 1e9) return `${seconds.toFixed(3)} s`;
	const date = new Date(seconds * 1000);
	return `${date.toTimeString().slice(0, 8)}.${String(date.getMilliseconds()).padStart(3, "0")}`;
}

/**
 * @param {number} count
 * @param {string} noun
 */
export function counted(count, noun) {
	return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}

/**
 * Returns the start of a text that may be far longer than a row can show.
 * @param {string} text
 */
export function clipped(text, length = 300) {
	return text.length > length ? `${text.slice(0, length)}…` : text;
}

/**
 * Returns the smallest of 1, 2 or 5 times a power of ten that is at least a length.
 * @param {number} length
 */
export function roundStep(length) {
	const power = 10 ** Math.floor(Math.log10(length));
	return power * ([1, 2, 5].find((factor) => factor * power >= length) ?? 10);
}

/** @param {unknown} error */
export function reasonOf(error) {
	return error instanceof Error ? error.message : String(error);
}
