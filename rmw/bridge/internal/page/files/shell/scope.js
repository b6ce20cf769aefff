// What a panel listens to. All of it stops while the panel is out of sight, so that costs the robot nothing.

/** @import { Signal } from "../ui/signal.js" */
/** @typedef {{start: () => () => void, stop?: () => void}} Task */

export class Scope {
	/** @type {Set<Task>} */
	#tasks = new Set();
	#active = false;

	/** @param {boolean} active */
	setActive(active) {
		this.#active = active;
		for (const task of [...this.#tasks]) this.#settle(task);
	}

	/**
	 * Starts something whenever the scope becomes active, and returns what ends that for good.
	 * @param {() => () => void} start returns what stops it
	 */
	run(start) {
		/** @type {Task} */
		const task = { start };
		this.#tasks.add(task);
		this.#settle(task);
		return () => {
			this.#tasks.delete(task);
			this.#settle(task);
		};
	}

	/**
	 * @template T
	 * @param {Signal<T>} signal
	 * @param {(value: T) => void} watcher
	 */
	watch(signal, watcher) {
		this.run(() => signal.watch(watcher));
	}

	/**
	 * Calls a function at once, and again a pause after each call has ended.
	 * @param {number} pause in milliseconds
	 * @param {() => void | Promise<void>} action
	 */
	repeat(pause, action) {
		this.run(() => {
			let stopped = false;
			const step = async () => {
				if (stopped) return;
				try {
					await action();
				} finally {
					setTimeout(step, pause);
				}
			};
			void step();
			return () => {
				stopped = true;
			};
		});
	}

	/** @param {Task} task */
	#settle(task) {
		if (this.#active && this.#tasks.has(task)) {
			task.stop ??= task.start();
		} else {
			task.stop?.();
			task.stop = undefined;
		}
	}
}
