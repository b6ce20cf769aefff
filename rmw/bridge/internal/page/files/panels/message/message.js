// The latest message of any topic, as a tree. A click on a number plots it.

import { showHelp } from "../../shell/help.js";
import { button, Details, Menu, toggleButton } from "../../ui/controls.js";
import { html, setAttributes, setText } from "../../ui/dom.js";
import { clipped, formatBytes } from "../../ui/format.js";
import { icon } from "../../ui/icons.js";
import { List } from "../../ui/list.js";
import { scheduled } from "../../ui/schedule.js";
import { Freshness } from "../freshness.js";
import { isPlotted, togglePlotted } from "../plot/plot.js";
import { linesOf } from "./tree.js";

/** @import { Message } from "../../bridge/topics.js" */
/** @import { Panel } from "../../shell/panel.js" */
/** @import { Line } from "./tree.js" */

/** The least time between two updates, in milliseconds. Digits that change faster cannot be read. */
const updateInterval = 100;
const maxStringLength = 200_000;
const spatialTypes = /^(sensor_msgs\/PointCloud2|visualization_msgs\/Marker(Array)?)$/;

/** @param {Panel} panel */
export function messagePanel(panel) {
	const { bridge, scope, workspace } = panel;
	/** @type {Message | undefined} */
	let latest;
	let paused = false;
	/** @type {Map<string, boolean>} */
	const choices = new Map();
	const details = new Details();
	const freshness = new Freshness(panel);
	const about = html("span");
	const in3D = button("link", showHelp, "See it in 3D");

	/** @type {(line: Line, open: boolean) => void} */
	const setOpen = ({ path }, open) => {
		choices.set(path, open);
		render();
	};
	/** @param {Line} line */
	const activate = (line) => {
		if (line.role === "branch") setOpen(line, !line.open);
		else if (line.role === "number") togglePlotted(workspace, panel.option("topic"), line.path);
		else details.show(html("p", "muted", line.path), html("pre", "", clipped(line.whole ?? "", maxStringLength)));
	};
	const createRow = () => {
		const [label, text, note] = ["name", "value", "note"].map((part) => html("span", part));
		const element = html("div", "field", icon("chevron"), label, text, note, icon("plot"));
		/** @param {Line} line */
		const show = ({ path, depth, role, open, ...line }) => {
			const selected = role === "number" && String(isPlotted(workspace, panel.option("topic"), path));
			const title = role === "number" && `Plot ${path}`;
			const expanded = role === "branch" && String(open);
			setAttributes(element, {
				title,
				"data-role": role,
				"aria-level": depth,
				"aria-expanded": expanded,
				"aria-selected": selected,
			});
			element.style.setProperty("--depth", String(depth));
			setText(label, line.label);
			setText(text, line.text);
			setText(note, line.note);
		};
		return { element, show };
	};
	const list = new List({ label: "Fields", role: "tree", createRow, activate, setOpen });

	const render = () => {
		const topic = panel.option("topic");
		const message = latest;
		if (!message) {
			panel.setEmpty(
				topic ? panel.waitingFor(topic) : { title: "Choose a topic", hint: "Its latest message appears here, field by field." },
			);
			return;
		}
		panel.attempt(topic, () => {
			const { type, value, payload } = message;
			list.setItems(linesOf(type, value, choices));
			setText(about, `${type.name} · ${formatBytes(payload.length)}${type.fields.length === 0 ? " · it has no fields" : ""}`);
			in3D.hidden = !spatialTypes.test(type.name);
			panel.setEmpty(undefined);
		});
	};
	const update = scheduled(render, updateInterval);

	const listenTo = panel.listen((message) => {
		freshness.note(message);
		if (paused && latest) return;
		latest = message;
		update();
	});
	const menu = new Menu("Topic", (topic) => {
		panel.setOption("topic", topic);
		latest = undefined;
		choices.clear();
		freshness.reset();
		follow();
	});
	const follow = () => {
		const topic = panel.option("topic");
		const names = (bridge.status.value?.topics ?? []).map(({ name }) => name);
		menu.show(topic ? names : [["", "Topic"], ...names], topic);
		listenTo(topic ? [topic] : []);
		update();
	};

	const pause = toggleButton("pause", "Hold this message", paused, (pressed) => {
		paused = pressed;
	});
	panel.fill([menu.element, pause], list.element, details.element, html("footer", "", about, in3D, freshness.element));
	scope.watch(bridge.status, follow);
	scope.watch(workspace.panels, update);
}
