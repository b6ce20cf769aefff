// Chooses the topics of the view from above. In a fleet each robot has tf topics in its namespace, and is shown alone.

import { shapeTypes } from "./shapes.js";

/** @import { Bridge } from "../../bridge/bridge.js" */
/** @typedef {{topic: string, type: string, shown: boolean}} Source */

/** How many topics are offered, and how many of them are shown unasked. */
const maxOffered = 100;
const maxShown = 12;

/**
 * Returns the namespaces that have tf topics, such as "/" and "/robot1/".
 * @param {Bridge} bridge
 */
export function namespacesOf(bridge) {
	const published = bridge.topicsOfType("tf2_msgs/msg/TFMessage").filter(({ providers }) => providers.length > 0);
	return [...new Set(published.flatMap(({ name }) => /^(.*\/)tf(_static)?$/.exec(name)?.[1] ?? []))].sort();
}

/**
 * Returns the topics that can be drawn with a namespace's frames, in the order of drawing.
 * @param {Bridge} bridge
 * @param {string} namespace
 * @param {URLSearchParams} options whose "show" and "hide" name the topics that the user has chosen
 * @returns {Source[]}
 */
export function sourcesOf(bridge, namespace, options) {
	const namespaces = namespacesOf(bridge);
	const topics = shapeTypes.flatMap((type) =>
		bridge.topicsOfType(type).flatMap(({ name, providers }) => {
			const owner = namespaces.findLast((candidate) => name.startsWith(candidate)) ?? "/";
			const isOffered = providers.length > 0 && (owner === namespace || owner === "/");
			return isOffered ? [{ topic: name, type, depth: name.replace(owner, "").split("/").length }] : [];
		}),
	);
	const likeliest = topics.toSorted((a, b) => a.depth - b.depth).map(({ topic }) => topic);
	const offered = topics.filter(({ topic }) => likeliest.indexOf(topic) < maxOffered || options.has("show", topic));
	// A type's deeper topics are drawn later, so a costmap lies over the map.
	offered.sort((a, b) => shapeTypes.indexOf(a.type) - shapeTypes.indexOf(b.type) || a.depth - b.depth);
	return offered.map(({ topic, type }) => ({
		topic,
		type,
		shown: options.has("show", topic) || (likeliest.indexOf(topic) < maxShown && !options.has("hide", topic)),
	}));
}
