// Builds the graph of nodes, topics and actions from the status, and picks the part of it to draw.

import { matcher } from "../../ui/controls.js";

/** @import { Channel, Status } from "../../bridge/api.js" */

/**
 * @typedef {"node" | "topic" | "action" | "service"} VertexKind
 * @typedef {{id: string, kind: VertexKind, name: string, broken: boolean}} Vertex
 * @typedef {{from: string, to: string, broken: string}} Edge between ids; broken says what differs, if anything
 * @typedef {{vertices: Vertex[], edges: Edge[]}} Graph
 */

/** A drawing with more than these cannot be read. */
const maxVertices = 150;
const maxEdges = 400;

/** Every node has these, so they would only hide the rest. */
const commonTopics = ["/rosout", "/parameter_events"];

/**
 * @param {Status} status
 * @returns {[VertexKind, Channel[]][]}
 */
export function channelsByKind({ topics, actions, services }) {
	return [
		["topic", topics],
		["action", actions],
		["service", services],
	];
}

/**
 * Edges lead from a publisher over its topic to a subscriber, and from a client over its action to a server.
 * Services and the common topics appear only where they are broken.
 * @param {Status} status
 * @returns {Graph}
 */
export function graphOf(status) {
	/** @type {Map<string, Vertex>} */
	const vertices = new Map();
	/** @type {Map<string, Edge>} */
	const edges = new Map();

	/** @type {(kind: VertexKind, name: string) => Vertex} */
	const vertex = (kind, name) => {
		const id = `${kind} ${name}`;
		const found = vertices.get(id) ?? { id, kind, name, broken: false };
		vertices.set(id, found);
		return found;
	};
	/** @type {(node: Vertex, channel: Vertex, sends: boolean) => Edge} */
	const edge = (node, channel, sends) => {
		const [from, to] = sends ? [node.id, channel.id] : [channel.id, node.id];
		const found = edges.get(`${from} ${to}`) ?? { from, to, broken: "" };
		edges.set(`${from} ${to}`, found);
		return found;
	};

	for (const { name } of status.nodes) vertex("node", name);
	for (const [kind, channels] of channelsByKind(status)) {
		for (const { name, providers, users, conflicts } of channels) {
			if (conflicts.length === 0 && (kind === "service" || commonTopics.includes(name))) continue;
			const channel = vertex(kind, name);
			for (const { node } of providers) edge(vertex("node", node), channel, kind === "topic");
			const toUsers = users.map(({ node }) => edge(vertex("node", node), channel, kind !== "topic"));
			for (const { user, what } of conflicts) {
				toUsers[user].broken ||= what;
				vertex("node", users[user].node).broken = true;
				channel.broken = true;
			}
		}
	}
	return { vertices: [...vertices.values()], edges: [...edges.values()] };
}

/** @param {Graph} graph */
export function isDrawable({ vertices, edges }) {
	return vertices.length <= maxVertices && edges.length <= maxEdges;
}

/**
 * Returns what has a name or matches a filter, with its neighbours. Around a node, the nodes at the other ends
 * of its topics count too. If that is too much to draw, the nearest and the broken stay.
 * @param {Graph} graph
 * @param {string} around a name, or nothing
 * @param {string} filter
 * @returns {Graph & {omitted: number}}
 */
export function partOf(graph, around, filter) {
	const matches = matcher(filter);
	const chosen = brokenFirst(graph.vertices.filter(({ name }) => (around ? name === around : matches(name))));
	const rings = around && chosen.some(({ kind }) => kind === "node") ? 2 : 1;
	const excludes = matcher(filter.match(/(?<!\S)-\S+/g)?.join(" ") ?? "");
	for (let ring = 0; ring < rings; ring++) {
		const ids = new Set(chosen.map(({ id }) => id));
		const near = new Set(graph.edges.flatMap(({ from, to }) => (ids.has(from) ? [to] : ids.has(to) ? [from] : [])));
		const isWanted = around && ring === 0 ? matches : excludes;
		const added = graph.vertices.filter(({ id, name }) => near.has(id) && !ids.has(id) && isWanted(name));
		chosen.push(...brokenFirst(added));
	}
	for (let count = Math.min(chosen.length, maxVertices); ; count = Math.floor(count * 0.8)) {
		const vertices = chosen.slice(0, count);
		const ids = new Set(vertices.map(({ id }) => id));
		const part = { vertices, edges: graph.edges.filter(({ from, to }) => ids.has(from) && ids.has(to)) };
		if (isDrawable(part)) return { ...part, omitted: chosen.length - count };
	}
}

/** @param {Vertex[]} vertices */
export function brokenFirst(vertices) {
	return vertices.toSorted((a, b) => Number(b.broken) - Number(a.broken));
}
