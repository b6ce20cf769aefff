// The findings of gyre doctor, as they come and go.

import { button } from "../ui/controls.js";
import { html, setChildren, whenChanged } from "../ui/dom.js";
import { counted } from "../ui/format.js";

/** @import { Finding } from "../bridge/api.js" */
/** @import { Panel } from "../shell/panel.js" */

const maxFindings = 200;

/** @param {Panel} panel */
export function doctorPanel(panel) {
	const list = html("ul", { class: "findings", tabindex: 0, "aria-label": "Findings" });

	/** @param {Finding} finding */
	const card = ({ severity, subject, problem, remedy }) => {
		const isInGraph = subject.startsWith("/");
		const name = isInGraph ? button("link", () => panel.workspace.open("graph", { around: subject }), subject) : subject;
		return html(
			"li",
			"",
			html("h3", "", html("span", `badge ${severity}`, severity), name),
			html("p", "", problem.charAt(0).toUpperCase() + problem.slice(1)),
			html("p", "remedy", remedy),
		);
	};
	const show = whenChanged((/** @type {Finding[]} */ findings) => {
		const rest = findings.length - maxFindings;
		const more = rest > 0 && html("li", "remedy", `gyre doctor lists ${counted(rest, "more finding")}.`);
		setChildren(list, [...findings.slice(0, maxFindings).map(card), more]);
	});

	panel.fill([], list);
	panel.scope.watch(panel.bridge.status, (status) => {
		if (!status) return;
		show(status.findings);
		const checked = `${counted(status.nodes.length, "node")} and ${counted(status.topics.length, "topic")}`;
		const hint = `The QoS, types and names of ${checked} fit together.`;
		panel.setEmpty(status.findings.length > 0 ? undefined : { title: "No problems found", hint, good: true });
	});
}
