// The live graph. One that is too large to draw is shown as a list of its nodes, each of which leads to its neighbours.

import { button, Details, filterField } from "../../ui/controls.js";
import { html, setAttributes, setChildren, setText, svg, whenChanged } from "../../ui/dom.js";
import { counted } from "../../ui/format.js";
import { icon } from "../../ui/icons.js";
import { scheduled } from "../../ui/schedule.js";
import { Viewport } from "../../ui/viewport.js";
import { describe } from "./describe.js";
import { drawDiagram } from "./diagram.js";
import { brokenFirst, graphOf, isDrawable, partOf } from "./model.js";

/** @import { Panel } from "../../shell/panel.js" */
/** @import { Graph, Vertex } from "./model.js" */

/** The least time between two updates, in milliseconds. */
const updateInterval = 150;
const margin = 20;
/** A small graph is not blown up beyond this. */
const maxFittedScale = 1.15;
const maxListedNodes = 1000;

/** @param {Panel} panel */
export function graphPanel(panel) {
	const { bridge, scope, workspace } = panel;
	/** @type {Vertex | undefined} */
	let chosen;
	let bounds = { left: 0, top: 0, right: 1, bottom: 1 };

	const content = svg("g");
	const place = () => {
		if (viewport.fitting) viewport.fit(bounds, margin, maxFittedScale);
		const { x, y } = viewport.origin();
		setAttributes(content, { transform: `translate(${x} ${y}) scale(${viewport.scale})` });
	};
	const viewport = new Viewport(svg("svg", "diagram", content), "The graph", { min: 0.05, max: 4 }, place);
	const stage = html("div", "stage", viewport.area, viewport.buttons);
	const overview = html("div", { class: "overview", hidden: true });
	const details = new Details(() => choose(undefined));
	const summary = html("footer");

	/** @param {string} name */
	const isolate = (name) => {
		panel.setOption("around", name);
		viewport.reset();
	};
	/** @param {Vertex | undefined} vertex */
	const choose = (vertex) => {
		chosen = vertex;
		showChosen();
	};
	const showChosen = () => {
		for (const element of content.children) element.classList.toggle("chosen", element.getAttribute("data-id") === chosen?.id);
		const vertex = chosen;
		if (vertex && bridge.status.value)
			details.show(...describe(workspace, bridge.status.value, vertex, () => isolate(vertex.name)));
	};

	const draw = whenChanged((/** @type {{graph: Graph, landscape: boolean}} */ { graph }) => {
		const focused = content.querySelector(":focus")?.getAttribute("data-id");
		const diagram = drawDiagram(
			graph,
			{ width: stage.clientWidth - 2 * margin, height: stage.clientHeight - 2 * margin },
			choose,
		);
		bounds = diagram.bounds;
		setChildren(content, diagram.elements);
		if (focused) diagram.elements.find(({ dataset }) => dataset.id === focused)?.focus();
	});
	const list = whenChanged((/** @type {Vertex[]} */ nodes) => {
		const chips = nodes.map(({ name, broken }) => button(broken ? "chip broken" : "chip", () => isolate(name), name));
		setChildren(overview, [
			html("p", "muted", "This graph is too large to read at once. Choose a node, or filter by name."),
			...chips,
		]);
	});

	const update = scheduled(() => {
		const status = bridge.status.value;
		if (!status || panel.element.hidden) return;
		const graph = graphOf(status);
		const around = panel.option("around");
		const filter = panel.option("filter").trim();
		stage.hidden = !around && !filter && !isDrawable(graph);
		overview.hidden = !stage.hidden;
		whole.hidden = !around;
		setText(aroundName, around);
		setText(summary, summarize(graph));
		if (stage.hidden) {
			list(brokenFirst(graph.vertices.filter(({ kind }) => kind === "node")).slice(0, maxListedNodes));
			panel.setEmpty(undefined);
			return;
		}
		const part = partOf(graph, around, filter);
		if (part.omitted > 0) summary.append(` · ${part.omitted} more match than can be drawn`);
		if (part.vertices.length > 0) panel.setEmpty(undefined);
		else if (graph.vertices.length > 0) panel.setEmpty({ title: "Nothing in the graph has that name" });
		else
			panel.setEmpty({
				title: "No nodes yet",
				hint: `Start one in domain ${status.domain}, and it appears here with its topics.`,
			});
		draw({ graph: part, landscape: panel.element.clientWidth > panel.element.clientHeight });
		place();
	}, updateInterval);

	const aroundName = html("span");
	const whole = button("chip", () => isolate(""), aroundName, icon("close"));
	setAttributes(whole, { hidden: true, title: "Show the whole graph" });
	const filter = filterField("Filter", panel.option("filter"), (text) => {
		panel.setOption("filter", text);
		viewport.reset();
	});
	panel.fill([whole, filter], stage, overview, details.element, summary);
	new ResizeObserver(update).observe(stage);
	scope.watch(workspace.panels, update);
	scope.watch(bridge.status, () => {
		update();
		showChosen();
	});
}

/** @param {Graph} graph */
function summarize({ vertices, edges }) {
	const broken = edges.filter(({ broken }) => broken).length;
	const nodes = vertices.filter(({ kind }) => kind === "node").length;
	const matches = broken === 1 ? "1 broken match" : `${broken || "no"} broken matches`;
	return `${counted(nodes, "node")} · ${matches}`;
}
