// A value that others can watch.

/** @template T */
export class Signal {
	/** @type {Set<(value: T) => void>} */
	#watchers = new Set();

	/** @param {T} value */
	constructor(value) {
		this.value = value;
	}

	/** @param {T} value */
	set(value) {
		if (value === this.value) return;
		this.value = value;
		for (const watcher of [...this.#watchers]) watcher(value);
	}

	/**
	 * Calls a function now and after each change, and returns what stops that.
	 * @param {(value: T) => void} watcher
	 * @returns {() => void}
	 */
	watch(watcher) {
		this.#watchers.add(watcher);
		watcher(this.value);
		return () => this.#watchers.delete(watcher);
	}
}
