// The messages of /rosout, filtered by level, node and text.

import { secondsOf } from "../ros/values.js";
import { Details, filterField, iconButton, Menu, matcher } from "../ui/controls.js";
import { html, setText } from "../ui/dom.js";
import { clipped, counted, formatStamp } from "../ui/format.js";
import { List } from "../ui/list.js";
import { scheduled } from "../ui/schedule.js";

/** @import { Log } from "../ros/messages.js" */
/** @import { Panel } from "../shell/panel.js" */
/** @typedef {{key: string, time: number, level: number, name: string, text: string, source: string}} Entry */

const topic = "/rosout";
const maxEntries = 5000;
const maxTextLength = 4000;
/** The least time between two updates, in milliseconds. */
const updateInterval = 100;

const levels = ["debug", "info", "warn", "error", "fatal"];
// biome-ignore lint/suspicious/noControlCharactersInRegex: it finds the escapes with which nodes colour a terminal
const colorEscapes = /\x1b\[[\d;]*m/g;

/**
 * Returns the name of a node's logger.
 * @param {string} node such as "/robot1/driver"
 */
export function loggerOf(node) {
	return node.slice(1).replaceAll("/", ".");
}

/** @param {Panel} panel */
export function logPanel(panel) {
	/** @type {Entry[]} in the order of their stamps */
	let entries = [];
	/** @type {Entry[]} */
	let shown = [];
	/** @type {Set<string>} of the last entries, which nodes send again after each new connection */
	const keys = new Set();

	const details = new Details();
	/** @type {List<Entry>} */
	const list = new List({
		label: "Log",
		role: "listbox",
		followsEnd: true,
		createRow,
		activate: ({ text, source }) => details.show(html("pre", "", text), html("p", "muted", source)),
	});
	const level = new Menu("Least level", (value) => panel.setOption("level", value));
	const logger = new Menu("Node", (value) => panel.setOption("node", value));

	const update = scheduled(() => {
		entries.sort((a, b) => a.time - b.time);
		const least = levels.indexOf(panel.option("level"));
		const node = panel.option("node");
		const matches = matcher(panel.option("filter"));
		const before = shown;
		shown = entries.filter(
			({ level, name, text }) => level >= least && (!node || `${name}.`.startsWith(`${node}.`)) && matches(`${name} ${text}`),
		);
		list.setItems(shown, Math.max(0, before.indexOf(shown[0])));
		level.show(
			[
				["", "Level"],
				["info", "Info"],
				["warn", "Warnings"],
				["error", "Errors"],
			],
			panel.option("level"),
		);
		logger.show([["", "Node"], ...[...new Set(entries.map(({ name }) => name))].sort()], node);
		if (shown.length > 0) panel.setEmpty(undefined);
		else if (entries.length > 0)
			panel.setEmpty({ title: "No line matches", hint: `The filters hide ${counted(entries.length, "line")}.` });
		else
			panel.setEmpty({
				title: "No lines yet",
				hint: "Nodes keep their lines for only 10 s. What they log from now on appears here.",
			});
	}, updateInterval);

	/** @param {Entry} entry */
	const add = (entry) => {
		if (keys.has(entry.key)) return;
		keys.add(entry.key);
		if (keys.size > maxEntries) keys.delete(keys.values().next().value ?? "");
		entries.push(entry);
		if (entries.length > maxEntries) entries.shift();
		update();
	};

	const filter = filterField("Filter", panel.option("filter"), (text) => panel.setOption("filter", text));
	const clear = iconButton("clear", "Clear the log", () => {
		entries = [];
		update();
	});
	panel.fill([level.element, logger.element, filter, clear], list.element, details.element);
	panel.listen((message) => panel.attempt(topic, () => add(entryOf(/** @type {Log} */ (message.value)))), true)([topic]);
	panel.scope.watch(panel.workspace.panels, update);
}

/**
 * @param {Log} log
 * @returns {Entry}
 */
function entryOf(log) {
	const text = clipped(log.msg, maxTextLength).replace(colorEscapes, "");
	const name = clipped(log.name);
	const place = log.file && `${log.file}:${log.line}`;
	return {
		key: `${log.stamp.sec}.${log.stamp.nanosec} ${name} ${text}`,
		time: secondsOf(log.stamp),
		level: Math.max(0, Math.min(levels.length, Math.floor(log.level / 10)) - 1),
		name,
		text,
		source: clipped([name, log.function, place].filter(Boolean).join(" · "), maxTextLength),
	};
}

function createRow() {
	const [time, level, name, text] = ["time", "level", "name", "text"].map((part) => html("span", part));
	const element = html("div", "entry", time, level, name, text);
	/** @param {Entry} entry */
	const show = (entry) => {
		element.dataset.level = levels[entry.level];
		setText(time, formatStamp(entry.time));
		setText(level, levels[entry.level]);
		setText(name, entry.name);
		setText(text, clipped(entry.text));
	};
	return { element, show };
}
