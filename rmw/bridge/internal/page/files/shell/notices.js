// Says when the bridge cannot be reached, and passes on its warnings.

import { requestPrefix } from "../bridge/parameters.js";
import { iconButton } from "../ui/controls.js";
import { html, setChildren } from "../ui/dom.js";
import { clipped } from "../ui/format.js";

/** @import { Bridge } from "../bridge/bridge.js" */

const maxToasts = 3;
/** How long a warning stays, in milliseconds. */
const toastLife = 12_000;

/** @param {Bridge} bridge */
export function createBanner(bridge) {
	const banner = html("p", { class: "banner", role: "alert" });
	bridge.state.watch((state) => {
		banner.hidden = state === "live" || state === "connecting";
		const [title, text] =
			state === "refused"
				? ["The bridge refuses this page.", bridge.refusal]
				: ["The bridge does not answer.", "What you see is from before. The page goes on by itself when the bridge is back."];
		setChildren(banner, banner.hidden ? [] : [html("strong", "", title), " ", text]);
	});
	return banner;
}

/** @param {Bridge} bridge */
export function createToasts(bridge) {
	const toasts = html("div", { class: "toasts", role: "status" });
	bridge.socket.on("status", ({ level, message, id }) => {
		const text = clipped(message);
		const isKnown = [...toasts.children].some((toast) => toast.textContent === text);
		if (level === 0 || isKnown || id?.startsWith(requestPrefix)) return;
		const toast = html("div", "toast floating", html("span", "", text));
		toast.append(iconButton("close", "Dismiss", () => toast.remove()));
		toasts.append(toast);
		if (toasts.children.length > maxToasts) toasts.firstElementChild?.remove();
		setTimeout(() => toast.remove(), toastLife);
	});
	return toasts;
}
