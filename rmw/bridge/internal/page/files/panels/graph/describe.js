// The details of a node, topic, action or service that was chosen in the graph.

import { button } from "../../ui/controls.js";
import { html } from "../../ui/dom.js";
import { loggerOf } from "../log.js";
import { openTopic } from "../topics.js";
import { channelsByKind } from "./model.js";

/** @import { Channel, Endpoint, Status } from "../../bridge/api.js" */
/** @import { Workspace } from "../../shell/workspace.js" */
/** @import { Child } from "../../ui/dom.js" */
/** @import { Vertex } from "./model.js" */

const maxListed = 30;

const roles = {
	topic: ["Publishes", "Subscribes to", "Publishers", "Subscribers"],
	action: ["Serves actions", "Sends goals to", "Servers", "Clients"],
	service: ["Serves", "Calls", "Servers", "Clients"],
	node: [],
};

/**
 * @param {Workspace} workspace
 * @param {Status} status
 * @param {Vertex} vertex
 * @param {() => void} isolate draws only the vertex and its neighbours
 * @returns {Child[]}
 */
export function describe(workspace, status, { kind, name }, isolate) {
	const heading = html("h3", "", name, html("span", "muted", kind));
	const actions = html("p", "actions", button("chip", isolate, "Only its neighbours"));
	if (kind === "node") {
		actions.append(
			button("chip", () => workspace.open("parameters", { node: name }), "Parameters"),
			button("chip", () => workspace.open("log").setOption("node", loggerOf(name)), "Log"),
		);
		return [heading, actions, ...describeNode(status, name)];
	}
	const channel = new Map(channelsByKind(status)).get(kind)?.find((channel) => channel.name === name);
	if (!channel) return [heading, html("p", "muted", "It is gone.")];
	if (kind === "topic") actions.append(button("chip", () => openTopic(workspace, channel), "Messages"));
	const [, , providers, users] = roles[kind];
	const facts = [
		...listed("Type", channel.types),
		...listed(providers, channel.providers.map(withQoS)),
		...listed(users, channel.users.map(withQoS)),
	];
	return [heading, actions, ...conflictsOf(channel), html("dl", "", ...facts)];
}

/**
 * @param {Status} status
 * @param {string} node
 */
function describeNode(status, node) {
	const facts = channelsByKind(status).flatMap(([kind, channels]) => {
		/** @type {(side: "providers" | "users") => string[]} */
		const namesWhere = (side) =>
			channels.filter((channel) => channel[side].some((end) => end.node === node)).map(({ name }) => name);
		return [...listed(roles[kind][0], namesWhere("providers")), ...listed(roles[kind][1], namesWhere("users"))];
	});
	const conflicts = channelsByKind(status).flatMap(([, channels]) => channels.flatMap((channel) => conflictsOf(channel, node)));
	return [...conflicts.slice(0, maxListed), html("dl", "", ...facts)];
}

/**
 * @param {Channel} channel
 * @param {string} [node] the only one whose conflicts count
 */
function conflictsOf({ name, providers, users, conflicts }, node) {
	return conflicts
		.filter(({ provider, user }) => !node || providers[provider].node === node || users[user].node === node)
		.slice(0, maxListed)
		.map(({ provider, user, what, provided, used, remedy }) => {
			const sides = `${providers[provider].node} has ${provided}, and ${users[user].node} has ${used}`;
			return html("p", "conflict", html("strong", "", `${name} differs in ${what}: `), `${sides}. ${remedy}`);
		});
}

/** @param {Endpoint} endpoint */
function withQoS({ node, qos }) {
	return `${node} (${qos.reliability}, ${qos.durability})`;
}

/**
 * @param {string} term
 * @param {string[]} items
 */
function listed(term, items) {
	if (items.length === 0) return [];
	const rest = items.length > maxListed ? ` and ${items.length - maxListed} more` : "";
	return [html("dt", "", term), html("dd", "", items.slice(0, maxListed).join(", ") + rest)];
}
