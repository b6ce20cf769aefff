// All that the panels know of the bridge: its messages, the state of the system, and whether it can be reached.

import { Signal } from "../ui/signal.js";
import { getStatus, Refusal } from "./api.js";
import { Socket } from "./socket.js";
import { Topics } from "./topics.js";

/** @import { Channel, Status } from "./api.js" */
/** @typedef {"connecting" | "live" | "reconnecting" | "refused"} State */

/** The pause between two questions for the status, in milliseconds. */
const pollPause = 1000;
/** A socket that has been silent for this long, while the status cannot be had either, has lost its network. */
const silenceLimit = 10_000;

export class Bridge {
	socket = new Socket();
	topics = new Topics(this.socket);
	/** @type {Signal<Status | undefined>} */
	status = new Signal(/** @type {Status | undefined} */ (undefined));
	/** @type {Signal<State>} */
	state = new Signal(/** @type {State} */ ("connecting"));
	/** What the bridge said, while the state is "refused". */
	refusal = "";

	#statusText = "";
	/** @type {Map<string, Channel>} */
	#topicsByName = new Map();

	constructor() {
		this.socket.open.watch((open) => {
			if (open) this.state.set("live");
			else if (this.state.value === "live") this.state.set("reconnecting");
		});
		this.socket.connect();
		void this.#poll();
	}

	/** @param {string} name */
	topic(name) {
		return this.#topicsByName.get(name);
	}

	/**
	 * Returns the topics that have one of some types.
	 * @param {string[]} types
	 */
	topicsOfType(...types) {
		return (this.status.value?.topics ?? []).filter((topic) => topic.types.some((type) => types.includes(type)));
	}

	async #poll() {
		for (;;) {
			if (!document.hidden) await getStatus().then(this.#accept, this.#fail).catch(reportError);
			await new Promise((resolve) => setTimeout(resolve, pollPause));
		}
	}

	/** @param {string} text */
	#accept = (text) => {
		if (this.state.value === "refused") this.state.set(this.socket.open.value ? "live" : "reconnecting");
		if (text === this.#statusText) return;
		/** @type {Status} */
		const status = JSON.parse(text);
		this.#statusText = text;
		this.#topicsByName = new Map(status.topics.map((topic) => [topic.name, topic]));
		this.status.set(status);
	};

	/** @param {unknown} error */
	#fail = (error) => {
		if (error instanceof Refusal && (error.status === 401 || error.status === 403)) {
			this.refusal = error.message;
			this.state.set("refused");
		} else if (performance.now() - this.socket.lastHeard > silenceLimit) {
			this.socket.connect();
		}
	};
}
