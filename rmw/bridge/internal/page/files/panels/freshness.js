// Says how many messages a panel gets each second, or how old its last one is, so that a still picture deceives nobody.

import { html, setText } from "../ui/dom.js";
import { formatAge, formatRate } from "../ui/format.js";

/** @import { Message } from "../bridge/topics.js" */
/** @import { Panel } from "../shell/panel.js" */

/** The rate is that of these last seconds, and a message that is older is shown with its age. */
const recentSeconds = 3;
const maxArrivals = 500;
const updatePause = 500;

export class Freshness {
	element = html("span", "freshness");
	/** @type {number[]} in seconds */
	#arrivals = [];

	/** @param {Panel} panel */
	constructor(panel) {
		panel.scope.repeat(updatePause, () => this.#show());
	}

	/** @param {Message} message */
	note({ arrival }) {
		this.#arrivals.push(arrival / 1000);
		if (this.#arrivals.length > maxArrivals) this.#arrivals.shift();
	}

	reset() {
		this.#arrivals = [];
	}

	#show() {
		const now = performance.now() / 1000;
		const last = this.#arrivals.at(-1) ?? now;
		const recent = this.#arrivals.filter((arrival) => now - arrival <= recentSeconds);
		const isOld = now - last > recentSeconds;
		const hz = (recent.length - 1) / (last - recent[0]);
		this.element.classList.toggle("old", isOld);
		if (isOld) setText(this.element, `came ${formatAge(now - last)} ago`);
		else setText(this.element, Number.isFinite(hz) ? formatRate(hz) : "");
	}
}
