// Asks the bridge for what Foxglove's protocol lacks.

/**
 * @typedef {object} Status
 * @property {string} name
 * @property {number} domain
 * @property {boolean} control
 * @property {{name: string}[]} nodes
 * @property {Channel[]} topics
 * @property {Channel[]} services
 * @property {Channel[]} actions
 * @property {Finding[]} findings
 *
 * @typedef {object} Channel a topic, service or action
 * @property {string} name
 * @property {string[]} types
 * @property {Endpoint[]} providers its publishers or servers
 * @property {Endpoint[]} users its subscribers or clients
 * @property {Conflict[]} conflicts
 * @property {string} [problem] why the bridge cannot pass on its messages
 *
 * @typedef {{node: string, type: string, qos: {reliability: string, durability: string, depth: number}}} Endpoint
 * @typedef {{provider: number, user: number, what: string, provided: string, used: string, remedy: string}} Conflict
 * @typedef {{severity: "error" | "warning", check: string, subject: string, problem: string, remedy: string}} Finding
 * @typedef {{hz: number, bytesPerSecond: number}} Rate
 *
 * @typedef {object} Descriptor
 * @property {string} name such as "/base.max_speed"
 * @property {string} type
 * @property {string} description
 * @property {string} constraints
 * @property {boolean} readOnly whether its node refuses changes
 * @property {boolean} writable whether the bridge passes them on
 * @property {number} [min]
 * @property {number} [max]
 * @property {number} [step]
 */

/** How long an answer may take, in milliseconds. */
const timeout = 15_000;

/** The bridge has answered with an error, whose text is the message. */
export class Refusal extends Error {
	/**
	 * @param {number} status
	 * @param {string} reason
	 */
	constructor(status, reason) {
		super(reason);
		this.status = status;
	}
}

/**
 * Returns an address relative to the page, with the token of the page's own.
 * @param {string} path
 * @param {[string, string][]} query
 */
function address(path, query = []) {
	const url = new URL(path, location.href);
	const token = new URLSearchParams(location.search).get("token");
	url.search = new URLSearchParams(token ? [...query, ["token", token]] : query).toString();
	return url;
}

export function socketAddress() {
	return address(".").href.replace(/^http/, "ws");
}

/**
 * @param {string} path
 * @param {[string, string][]} [query]
 */
async function get(path, query) {
	const response = await fetch(address(path, query), { cache: "no-cache", signal: AbortSignal.timeout(timeout) });
	if (!response.ok) throw new Refusal(response.status, (await response.text()).trim());
	return response;
}

/**
 * Returns the status as JSON, so that the caller need not parse one that has not changed.
 */
export async function getStatus() {
	return (await get("api/status")).text();
}

/**
 * The bridge measures a topic only while it is asked for, and leaves it out until it has.
 * @param {string[]} topics
 * @returns {Promise<Record<string, Rate | undefined>>}
 */
export async function getRates(topics) {
	if (topics.length === 0) return {};
	return (
		await get(
			"api/rates",
			topics.map((topic) => ["topic", topic]),
		)
	).json();
}

/**
 * @param {string} node
 * @returns {Promise<Descriptor[]>}
 */
export async function getDescriptors(node) {
	return (await get("api/parameters", [["node", node]])).json();
}
