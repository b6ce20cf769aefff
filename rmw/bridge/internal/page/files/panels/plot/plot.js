// Numbers of any messages over time. Each option "y" names one, such as "/odom:twist.twist.linear.x".

import { numberAt } from "../../ros/values.js";
import { iconButton, Menu, toggleButton } from "../../ui/controls.js";
import { html, setChildren, setText, whenChanged } from "../../ui/dom.js";
import { formatNumber } from "../../ui/format.js";
import { Surface } from "../../ui/surface.js";
import { seriesColor, swatch } from "../../ui/theme.js";
import { drawChart } from "./chart.js";
import { Series } from "./series.js";

/** @import { Panel } from "../../shell/panel.js" */
/** @import { Workspace } from "../../shell/workspace.js" */
/** @typedef {{name: string, topic: string, path: string, series: Series, readout: HTMLElement}} Curve */

/** One for each colour. A further one replaces the oldest. */
const maxCurves = 8;
/** The pause between two drawings, in milliseconds. */
const drawPause = 50;

/** @type {[value: string, text: string][]} in seconds */
const spans = [
	["5", "Last 5 s"],
	["15", "Last 15 s"],
	["60", "Last 1 min"],
	["300", "Last 5 min"],
];
const usualSpan = "15";

/**
 * @param {Workspace} workspace
 * @param {string} topic
 * @param {string} path
 */
export function isPlotted(workspace, topic, path) {
	return workspace.find("plot")?.options.has("y", `${topic}:${path}`) ?? false;
}

/**
 * Adds a number to the plot and brings that into sight, or takes the number out.
 * @param {Workspace} workspace
 * @param {string} topic
 * @param {string} path
 */
export function togglePlotted(workspace, topic, path) {
	const name = `${topic}:${path}`;
	const plot = workspace.find("plot");
	const names = plot?.options.getAll("y") ?? [];
	if (names.includes(name)) plot?.setOption("y", ...names.filter((other) => other !== name));
	else workspace.open("plot").setOption("y", ...[...names, name].slice(-maxCurves));
}

/** @param {Panel} panel */
export function plotPanel(panel) {
	/** @type {Curve[]} */
	let curves = [];
	/** The bridge's time of the last message, and when that came by the browser's clock. */
	let newest = { time: 0, arrival: 0 };
	/** @type {number | undefined} the time at the right edge, while the plot is held */
	let heldAt;
	/** @type {number | undefined} */
	let pointerX;
	const now = () => newest.time + (performance.now() - newest.arrival) / 1000;
	const span = () => spans.find(([value]) => value === panel.option("seconds"))?.[0] ?? usualSpan;

	const legend = html("ul", "curves");
	const surface = new Surface("The plot", (context, width, height) => {
		const end = heldAt ?? now();
		const view = { width, height, end, span: Number(span()), pointerX };
		const pointed = drawChart(
			context,
			view,
			curves.map(({ series }) => series),
		);
		for (const { series, readout } of curves) {
			const index = series.indexAt(pointed ?? end);
			setText(readout, index < 0 ? "–" : formatNumber(series.value(index)));
		}
	});
	surface.canvas.addEventListener("pointermove", (event) => {
		pointerX = event.offsetX;
	});
	surface.canvas.addEventListener("pointerleave", () => {
		pointerX = undefined;
	});

	const listenTo = panel.listen((message, topic) => {
		panel.attempt(topic, () => {
			for (const curve of curves) {
				if (curve.topic === topic) curve.series.add(message.time, numberAt(message.value, curve.path));
			}
		});
		newest = message;
	});
	const showCurves = whenChanged((/** @type {string[]} */ names) => {
		curves = names.map((name) => curves.find((curve) => curve.name === name) ?? newCurve(name));
		listenTo(curves.map(({ topic }) => topic));
		const entries = curves.map(({ name, topic, path, readout }, index) => {
			const remove = iconButton("close", `Remove ${name}`, () => togglePlotted(panel.workspace, topic, path));
			return html(
				"li",
				"",
				swatch(seriesColor(index)),
				html("span", "name", html("span", "muted", `${topic} `), path),
				readout,
				remove,
			);
		});
		setChildren(legend, entries);
		panel.setEmpty(
			names.length > 0 ? undefined : { title: "Nothing to plot yet", hint: "Open a topic, and click any number in its message." },
		);
	});

	const menu = new Menu("Time span", (seconds) => panel.setOption("seconds", seconds));
	const pause = toggleButton("pause", "Hold the plot", false, (pressed) => {
		heldAt = pressed ? now() : undefined;
	});
	panel.fill([menu.element, pause], html("div", "stage", surface.canvas), legend);
	panel.scope.watch(panel.workspace.panels, () => {
		menu.show(spans, span());
		showCurves(panel.options.getAll("y").slice(-maxCurves));
	});
	panel.scope.repeat(drawPause, () => {
		if (curves.length > 0) surface.redraw();
	});
}

/**
 * @param {string} name
 * @returns {Curve}
 */
function newCurve(name) {
	const [topic, path = ""] = name.split(":");
	return { name, topic, path, series: new Series(), readout: html("span", "value") };
}
