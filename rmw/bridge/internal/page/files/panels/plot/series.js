// The history of one number.

/** The most samples of a series: two minutes at 1 kHz, in 2 MB. */
const capacity = 2 ** 17;
/** A sample that is this many seconds older than the last one means that the clock has started again. */
const restartSeconds = 1;

export class Series {
	length = 0;
	#start = 0;
	#times = new Float64Array(capacity);
	#values = new Float64Array(capacity);

	/**
	 * @param {number} time in seconds
	 * @param {number} value
	 */
	add(time, value) {
		const last = this.length > 0 ? this.time(this.length - 1) : time;
		if (time < last - restartSeconds) this.length = 0;
		const at = (this.#start + this.length) % capacity;
		this.#times[at] = this.length > 0 ? Math.max(time, last) : time;
		this.#values[at] = value;
		if (this.length < capacity) this.length++;
		else this.#start = (this.#start + 1) % capacity;
	}

	/** @param {number} index */
	time(index) {
		return this.#times[(this.#start + index) % capacity];
	}

	/** @param {number} index */
	value(index) {
		return this.#values[(this.#start + index) % capacity];
	}

	/**
	 * Returns the index of the last sample at or before a time, or -1.
	 * @param {number} time
	 */
	indexAt(time) {
		let low = 0;
		let high = this.length;
		while (low < high) {
			const middle = (low + high) >> 1;
			if (this.time(middle) <= time) low = middle + 1;
			else high = middle;
		}
		return low - 1;
	}
}
