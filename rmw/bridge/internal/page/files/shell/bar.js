// The bar with the state of the connection, and the tabs that open panels.

import { button, iconButton } from "../ui/controls.js";
import { html, setText } from "../ui/dom.js";
import { icon } from "../ui/icons.js";
import { switchTheme } from "../ui/theme.js";
import { showHelp } from "./help.js";
import { kinds } from "./kinds.js";

/** @import { Bridge } from "../bridge/bridge.js" */
/** @import { Workspace } from "./workspace.js" */

const stateNames = { connecting: "Connecting", live: "Live", reconnecting: "Reconnecting", refused: "Refused" };

/** @param {Bridge} bridge */
export function createBar(bridge) {
	const state = html("span", { class: "state", role: "status" });
	const domain = html("span", "domain");
	const control = html(
		"span",
		{ class: "badge warning", title: "This bridge lets its clients change the robot", hidden: true },
		"Control",
	);
	bridge.state.watch((value) => {
		state.dataset.state = value;
		setText(state, stateNames[value]);
	});
	bridge.status.watch((status) => {
		setText(domain, status ? `Domain ${status.domain}` : "");
		control.hidden = !status?.control;
	});
	document.title = `Gyre · ${location.hostname}`;
	return html(
		"header",
		"bar",
		html("h1", "", html("img", { src: "icon.svg", alt: "" }), "Gyre"),
		html(
			"div",
			"bar-end",
			control,
			domain,
			state,
			iconButton("theme", "Light or dark", switchTheme),
			iconButton("help", "Help", showHelp),
		),
	);
}

/**
 * @param {Bridge} bridge
 * @param {Workspace} workspace
 */
export function createTabs(bridge, workspace) {
	const findings = html("span", { hidden: true });
	bridge.status.watch((status) => {
		const all = status?.findings ?? [];
		findings.className = `badge ${all.some(({ severity }) => severity === "error") ? "error" : "warning"}`;
		findings.hidden = all.length === 0;
		setText(findings, String(all.length));
	});
	const tabs = kinds.map(({ name, title }, index) => {
		const tab = button(
			"tab",
			() => workspace.toggle(name),
			icon(name),
			html("span", "tab-title", title),
			name === "doctor" && findings,
		);
		tab.title = `${title} (${(index + 1) % 10})`;
		tab.ariaLabel = title;
		workspace.panels.watch((panels) => {
			tab.ariaPressed = String(panels.some(({ kind, element }) => kind.name === name && !element.hidden));
		});
		return tab;
	});
	return html("nav", { class: "tabs", "aria-label": "Panels" }, ...tabs);
}
