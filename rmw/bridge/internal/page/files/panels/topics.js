// The list of topics, with the rates of those in sight.

import { getRates } from "../bridge/api.js";
import { shortName } from "../ros/schema.js";
import { filterField, matcher } from "../ui/controls.js";
import { html, setAttributes, setText } from "../ui/dom.js";
import { counted, formatBytes, formatRate } from "../ui/format.js";
import { List } from "../ui/list.js";
import { imageTypes } from "./image.js";

/** @import { Channel, Rate } from "../bridge/api.js" */
/** @import { Panel } from "../shell/panel.js" */
/** @import { Workspace } from "../shell/workspace.js" */

/** The pause between two questions for rates, in milliseconds. */
const ratePause = 1000;

/**
 * Opens the panel that suits a topic.
 * @param {Workspace} workspace
 * @param {Channel} topic
 */
export function openTopic(workspace, { name, types }) {
	workspace.open(types.some((type) => imageTypes.includes(type)) ? "image" : "message", { topic: name });
}

/** @param {Panel} panel */
export function topicsPanel(panel) {
	const { bridge, scope, workspace } = panel;
	/** @type {Record<string, Rate | undefined>} */
	let rates = {};
	/** @type {Channel[]} */
	let shown = [];

	const createRow = () => {
		const [name, rate, type, traffic] = ["name", "rate", "type", "traffic"].map((part) => html("span", part));
		const element = html("div", "topic", name, rate, type, traffic);
		/** @param {Channel} topic */
		const show = (topic) => {
			const measured = rates[topic.name];
			const isOpen = workspace.panels.value.some((other) => other.option("topic") === topic.name);
			const fault = topic.conflicts.length > 0 ? "broken match" : "";
			const idle = topic.providers.length === 0 ? "no publisher" : "";
			const silence = topic.providers.some(({ qos }) => qos.durability.startsWith("transient")) ? "latched" : "quiet";
			setText(name, topic.name);
			setText(type, topic.types.map(shortName).join(", "));
			setText(rate, measured?.hz ? formatRate(measured.hz) : measured && !idle ? silence : "");
			setText(traffic, fault || idle || (measured?.hz ? `${formatBytes(measured.bytesPerSecond)}/s` : ""));
			rate.classList.toggle("flowing", Boolean(measured?.hz));
			traffic.classList.toggle("error", Boolean(fault));
			const title = `${topic.name}\n${counted(topic.providers.length, "publisher")}, ${counted(topic.users.length, "subscriber")}`;
			setAttributes(element, { title, "aria-selected": String(isOpen) });
		};
		return { element, show };
	};
	/** @type {List<Channel>} */
	const list = new List({ label: "Topics", role: "listbox", createRow, activate: (topic) => openTopic(workspace, topic) });
	const summary = html("footer");

	const update = () => {
		const status = bridge.status.value;
		const all = status?.topics ?? [];
		const matches = matcher(panel.option("filter"));
		shown = all.filter(({ name, types }) => matches(`${name} ${types.join(" ")}`));
		list.setItems(shown);
		const part = shown.length < all.length ? `${shown.length.toLocaleString("en")} of ` : "";
		setText(summary, status ? `${part}${counted(all.length, "topic")} · ${counted(status.nodes.length, "node")}` : "");
		if (!status || shown.length > 0) panel.setEmpty(undefined);
		else if (all.length > 0) panel.setEmpty({ title: "No topic matches", hint: "The filter looks at names and types." });
		else panel.setEmpty({ title: "No topics yet", hint: `They appear as soon as a node starts in domain ${status.domain}.` });
	};

	const filter = filterField("Find a topic", panel.option("filter"), (text) => panel.setOption("filter", text));
	filter.addEventListener("keydown", (event) => {
		if (event.key === "ArrowDown") list.element.focus();
		else if (event.key === "Enter" && shown.length > 0) openTopic(workspace, shown[0]);
		else return;
		event.preventDefault();
	});
	panel.fill([filter], list.element, summary);
	scope.watch(bridge.status, update);
	scope.watch(workspace.panels, update);
	scope.repeat(ratePause, async () => {
		const published = list.itemsInSight().filter(({ providers }) => providers.length > 0);
		rates = await getRates(published.map(({ name }) => name)).catch(() => ({})); // the banner tells of a lost bridge
		list.setItems(shown);
	});
}
