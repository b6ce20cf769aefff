// Keeps drawing from running more often than anyone can see.

/**
 * Returns a function that asks for a call of another in a coming frame of the screen. Requests that wait are merged.
 * @param {() => void} draw
 * @param {number} [interval] the least time between two calls, in milliseconds
 */
export function scheduled(draw, interval = 0) {
	let waiting = false;
	let last = -Infinity;
	const run = () => {
		waiting = false;
		last = performance.now();
		draw();
	};
	return () => {
		if (waiting) return;
		waiting = true;
		const wait = last + interval - performance.now();
		if (wait > 0) setTimeout(() => requestAnimationFrame(run), wait);
		else requestAnimationFrame(run);
	};
}
