// The latest status of each component that reports diagnostics, the worst first.

import { Details, filterField, matcher } from "../ui/controls.js";
import { html, setAttributes, setText } from "../ui/dom.js";
import { clipped, formatAge } from "../ui/format.js";
import { icon } from "../ui/icons.js";
import { List } from "../ui/list.js";
import { scheduled } from "../ui/schedule.js";

/** @import { DiagnosticArray, DiagnosticStatus } from "../ros/messages.js" */
/** @import { Panel } from "../shell/panel.js" */
/**
 * @typedef {{key: string, status: DiagnosticStatus, arrival: number, open: boolean}} Component
 * @typedef {{component: Component, level: string, label: string, text: string, isValue: boolean}} Line
 */

const type = "diagnostic_msgs/msg/DiagnosticArray";
const maxTopics = 50;
const maxComponents = 2000;
/** A component that has been silent for this many seconds is stale, as it is for ROS 2's aggregator. */
const staleSeconds = 5;
/** The least and the most time between two updates, in milliseconds. */
const updateInterval = 200;
const agePause = 1000;

/** The levels by their numbers, and from the worst. */
const levels = ["ok", "warning", "error", "stale"];
const ranks = ["error", "warning", "stale", "ok"];

/** @param {Panel} panel */
export function diagnosticsPanel(panel) {
	/** @type {Map<string, Component>} */
	const components = new Map();
	const details = new Details();

	/** @type {(line: Line, open: boolean) => void} */
	const setOpen = ({ component }, open) => {
		component.open = open;
		render();
	};
	/** @param {Line} line */
	const activate = (line) => {
		if (line.isValue) details.show(html("p", "muted", line.label), html("pre", "", line.text));
		else setOpen(line, !line.component.open);
	};
	const list = new List({ label: "Diagnostics", role: "tree", createRow, activate, setOpen });

	const render = () => {
		const matches = matcher(panel.option("filter"));
		const heads = [...components.values()]
			.map(headOf)
			.filter(({ component, level, text }) => matches(`${component.key} ${level} ${text}`));
		heads.sort((a, b) => ranks.indexOf(a.level) - ranks.indexOf(b.level) || a.label.localeCompare(b.label));
		list.setItems(heads.flatMap((head) => [head, ...valuesOf(head)]));
		if (heads.length > 0) panel.setEmpty(undefined);
		else if (components.size > 0) panel.setEmpty({ title: "No component matches" });
		else
			panel.setEmpty({
				title: "No diagnostics yet",
				hint: "Drivers report their health as a DiagnosticArray, usually on /diagnostics.",
			});
	};
	const update = scheduled(render, updateInterval);

	const listenTo = panel.listen((message, topic) => {
		panel.attempt(topic, () => {
			for (const status of /** @type {DiagnosticArray} */ (message.value).status) {
				const key = `${topic} ${status.hardware_id} ${status.name}`;
				const known = components.get(key);
				// A component is updated in place, since the rows on the screen refer to it until the next render.
				if (known) Object.assign(known, { status, arrival: message.arrival });
				else if (components.size < maxComponents) components.set(key, { key, status, arrival: message.arrival, open: false });
			}
		});
		update();
	});

	panel.fill(
		[filterField("Filter", panel.option("filter"), (text) => panel.setOption("filter", text))],
		list.element,
		details.element,
	);
	panel.scope.watch(panel.bridge.status, () => {
		const topics = panel.bridge.topicsOfType(type).map(({ name }) => name);
		const unaggregated = topics.filter((name) => !topics.some((source) => name === `${source}_agg`));
		listenTo(unaggregated.slice(0, maxTopics));
	});
	panel.scope.watch(panel.workspace.panels, update);
	panel.scope.repeat(agePause, update);
}

/**
 * @param {Component} component
 * @returns {Line}
 */
function headOf(component) {
	const { status, arrival } = component;
	const age = (performance.now() - arrival) / 1000;
	const isStale = age > staleSeconds;
	const lastLevel = levels[status.level] ?? "error";
	const text = isStale ? `${formatAge(age)} ago: ${status.message || lastLevel}` : status.message;
	return { component, level: isStale ? "stale" : lastLevel, label: status.name, text, isValue: false };
}

/**
 * @param {Line} head
 * @returns {Line[]}
 */
function valuesOf(head) {
	const { status, open } = head.component;
	if (!open) return [];
	const own = [
		{ key: "Message", value: status.message },
		{ key: "Hardware", value: status.hardware_id },
	];
	return [...own.filter(({ value }) => value), ...status.values].map(({ key, value }) => ({
		...head,
		label: key,
		text: value,
		isValue: true,
	}));
}

function createRow() {
	const [badge, label, text] = ["", "name", "text"].map((part) => html("span", part));
	const element = html("div", "component", icon("chevron"), badge, label, text);
	/** @param {Line} line */
	const show = (line) => {
		setAttributes(element, { "aria-level": line.isValue ? 2 : 1, "aria-expanded": !line.isValue && String(line.component.open) });
		badge.className = `badge ${line.level}`;
		setText(badge, line.level === "warning" ? "warn" : line.level);
		setText(label, clipped(line.label));
		setText(text, clipped(line.text));
	};
	return { element, show };
}
