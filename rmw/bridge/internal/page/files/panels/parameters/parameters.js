// The parameters of one node, which can be set where the bridge allows it.

import { getDescriptors } from "../../bridge/api.js";
import { watchParameters } from "../../bridge/parameters.js";
import { filterField, Menu, matcher } from "../../ui/controls.js";
import { html, setChildren, setText, whenChanged } from "../../ui/dom.js";
import { counted, reasonOf } from "../../ui/format.js";
import { ParameterField } from "./field.js";

/** @import { Descriptor } from "../../bridge/api.js" */
/** @import { Panel } from "../../shell/panel.js" */

/** The pause between two looks for parameters that the node has declared since, in milliseconds. */
const listPause = 5000;

/** @param {Panel} panel */
export function parametersPanel(panel) {
	const { bridge, scope } = panel;
	/** @type {Map<string, ParameterField>} */
	let fields = new Map();
	let stopWatching = () => {};
	const list = html("ul", { class: "parameters", tabindex: 0, "aria-label": "Parameters" });
	const summary = html("footer");

	const applyFilter = () => {
		const matches = matcher(panel.option("filter"));
		for (const { element, searchText } of fields.values()) element.hidden = !matches(searchText);
		const shown = [...fields.values()].filter(({ element }) => !element.hidden).length;
		const part = shown < fields.size ? `${shown} of ` : "";
		const howToEdit = bridge.status.value?.control ? "" : " · to change them, start the bridge with --control";
		setText(summary, part + counted(fields.size, "parameter") + howToEdit);
	};

	const showDescriptors = whenChanged((/** @type {Descriptor[]} */ descriptors) => {
		const prefixLength = panel.option("node").length + 1;
		fields = new Map(descriptors.map((d) => [d.name, new ParameterField(bridge.socket, d, d.name.slice(prefixLength))]));
		setChildren(
			list,
			[...fields.values()].map(({ element }) => element),
		);
		applyFilter();
		stopWatching();
		stopWatching = scope.run(() =>
			watchParameters(bridge.socket, [...fields.keys()], (parameter) => fields.get(parameter.name)?.show(parameter)),
		);
	});

	const load = async () => {
		const node = panel.option("node");
		if (!node || bridge.state.value !== "live") return;
		const answer = await getDescriptors(node).catch(reasonOf);
		if (node !== panel.option("node")) return;
		if (typeof answer === "string") {
			showDescriptors([]);
			panel.setEmpty({ title: `Cannot read the parameters of ${node}`, hint: answer });
			return;
		}
		showDescriptors(answer);
		panel.setEmpty(answer.length > 0 ? undefined : { title: `${node} has no parameters` });
	};

	/** @param {string} node */
	const choose = (node) => {
		panel.setOption("node", node);
		panel.setEmpty({ title: `Asking ${node}` });
		void load();
	};
	const menu = new Menu("Node", choose);
	const filter = filterField("Filter", panel.option("filter"), (text) => {
		panel.setOption("filter", text);
		applyFilter();
	});

	panel.fill([menu.element, filter], list, summary);
	panel.setEmpty({ title: "Asking the node" });
	scope.watch(bridge.status, (status) => {
		const nodes = [...new Set(status?.nodes.map(({ name }) => name))];
		if (!panel.option("node") && nodes.length > 0) choose(nodes[0]);
		menu.show(nodes, panel.option("node"));
		menu.element.hidden = !panel.option("node");
		if (menu.element.hidden) panel.setEmpty({ title: "No nodes yet", hint: "The parameters of the first one appear here." });
		applyFilter();
	});
	scope.watch(bridge.state, load);
	scope.repeat(listPause, load);
}
