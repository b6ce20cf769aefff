// The keys that work anywhere but in a field. help.js lists them for the user.

import { switchTheme } from "../ui/theme.js";
import { showHelp } from "./help.js";
import { kinds } from "./kinds.js";

/** @import { Workspace } from "./workspace.js" */

/** @param {Workspace} workspace */
export function listenForShortcuts(workspace) {
	/** @type {Map<string, () => void>} */
	const actions = new Map([
		["/", () => workspace.open("topics").element.querySelector("input")?.focus()],
		["f", () => workspace.panels.value.find(({ element }) => element.contains(document.activeElement))?.enlarge.click()],
		["t", switchTheme],
		["?", showHelp],
	]);
	for (const [index, { name }] of kinds.entries()) actions.set(String((index + 1) % 10), () => workspace.toggle(name));

	addEventListener("keydown", (event) => {
		const isTyping = event.target instanceof Element && event.target.closest("input:not([type=checkbox]), select, dialog");
		const action = actions.get(event.key.toLowerCase());
		if (!action || isTyping || event.ctrlKey || event.metaKey || event.altKey) return;
		event.preventDefault();
		action();
	});
}
