// The dialog that lists the keys, and says how to get a 3D view.

import { socketAddress } from "../bridge/api.js";
import { iconButton } from "../ui/controls.js";
import { html } from "../ui/dom.js";

const shortcuts = [
	[["1", "…", "9", "0"], "Open or close a panel, in the order of the tabs"],
	[["/"], "Find a topic"],
	[["↑", "↓", "Enter"], "Move in a list, and choose a row"],
	[["←", "→"], "Fold or unfold a row"],
	[["←", "↑", "→", "↓"], "Pan a picture"],
	[["+", "−", "Home"], "Zoom in, zoom out, and show all"],
	[["F"], "Let the panel with the focus fill the window"],
	[["T"], "Light or dark"],
	[["?"], "This help"],
];

export function showHelp() {
	const address = html("input", { readonly: true, value: socketAddress(), "aria-label": "The address for Foxglove" });
	address.addEventListener("focus", () => address.select());
	const keys = shortcuts.flatMap(([names, effect]) => [
		html("dt", "", ...[...names].map((name) => (name === "…" ? name : html("kbd", "", name)))),
		html("dd", "", String(effect)),
	]);
	const dialog = html(
		"dialog",
		{ "aria-label": "Help" },
		iconButton("close", "Close the help", () => dialog.close()),
		html("h2", "", "See it in 3D"),
		html(
			"p",
			"",
			"For point clouds, markers and robot models, open a Foxglove WebSocket connection in Foxglove or Lichtblick to this address:",
		),
		address,
		html("p", "", "If the first try fails, the bridge prints the --allow-origin flag that lets that viewer in."),
		html("h2", "", "Keep or share a layout"),
		html("p", "", "The page's address holds its panels and their settings, so a bookmark brings them back."),
		html("div", "shortcuts", html("h2", "", "Keys"), html("dl", "", ...keys)),
	);
	dialog.addEventListener("close", () => dialog.remove());
	document.body.append(dialog);
	dialog.showModal();
}
