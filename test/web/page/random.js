// Seeded damage, for the tests of the page's parsers.

/**
 * Returns a function that gives whole numbers below a limit, the same for each seed.
 * @param {number} seed
 * @returns {(limit: number) => number}
 */
export function seeded(seed) {
	let state = seed;
	return (limit) => {
		state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
		return Math.floor((state / 2 ** 32) * limit);
	};
}

/**
 * Returns a copy with a few bytes changed, and at times cut short.
 * @param {Uint8Array} bytes
 * @param {(limit: number) => number} random
 */
export function damaged(bytes, random) {
	const copy = new Uint8Array(random(4) === 0 ? bytes.subarray(0, random(bytes.length)) : bytes);
	for (let changes = 1 + random(3); changes > 0; changes--) copy[random(copy.length)] = random(2) === 0 ? 0xff : random(256);
	return copy;
}

/**
 * Runs a parser, which may refuse its input, but only with an error of its own: a TypeError or RangeError is a fault.
 * @param {() => unknown} parse
 */
export async function mayRefuse(parse) {
	try {
		await parse();
	} catch (error) {
		if (!(error instanceof Error) || error.constructor !== Error) throw error;
	}
}
