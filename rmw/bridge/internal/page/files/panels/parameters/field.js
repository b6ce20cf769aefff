// One parameter: its name and meaning, and its value as text or as a field that sets it.

import { formatValue, setParameter } from "../../bridge/parameters.js";
import { html, setText } from "../../ui/dom.js";
import { clipped, reasonOf } from "../../ui/format.js";

/** @import { Descriptor } from "../../bridge/api.js" */
/** @import { Parameter, Socket } from "../../bridge/socket.js" */

/** A longer value, such as a robot's description, is shown in part and cannot be edited. */
const maxLength = 4000;

export class ParameterField {
	#socket;
	#descriptor;
	#input;
	#text = html("span", "value", "–");
	#outcome = html("p", { class: "outcome", role: "status" });
	/** The value that the node has. */
	#current = "";

	/**
	 * @param {Socket} socket
	 * @param {Descriptor} descriptor
	 * @param {string} label its name within its node
	 */
	constructor(socket, descriptor, label) {
		this.#socket = socket;
		this.#descriptor = descriptor;
		const { type, description, constraints, readOnly, min, max, step } = descriptor;
		const range = min !== undefined && max !== undefined && `${min} to ${max}${step ? ` in steps of ${step}` : ""}`;
		const facts = [description, constraints, range, type, readOnly && "read-only"].filter(Boolean).join(" · ");
		const attributes = {
			type: type === "bool" ? "checkbox" : "text",
			spellcheck: "false",
			autocapitalize: "off",
			enterkeyhint: "send",
		};
		this.#input = html("input", { ...attributes, "aria-label": label, hidden: true });
		this.#input.addEventListener("input", () => this.#edited());
		this.#input.addEventListener("keydown", ({ key }) => {
			if (key === "Enter" && type !== "bool") void this.#set(this.#input.value);
			if (key === "Escape") this.#revert();
		});
		this.searchText = `${label} ${description}`;
		const about = html("div", "about", html("span", "name", label), html("span", "muted", clipped(facts, maxLength)));
		this.element = html("li", "", about, this.#text, this.#input, this.#outcome);
	}

	/**
	 * Shows the node's value, but leaves alone what the user is typing.
	 * @param {Parameter} parameter
	 */
	show({ value }) {
		const { type, writable, readOnly } = this.#descriptor;
		const isEdited = this.#input.value !== this.#current;
		this.#current = formatValue(type, value);
		// A field would drop the line breaks of a string.
		const isEditable =
			writable && !readOnly && value !== undefined && this.#current.length <= maxLength && !/[\r\n]/.test(this.#current);
		this.#input.hidden = !isEditable;
		this.#text.hidden = isEditable;
		setText(this.#text, value === undefined ? "not set" : clipped(this.#current, maxLength));
		this.#input.checked = value === true;
		if (!isEdited || type === "bool") this.#input.value = this.#current;
	}

	#edited() {
		if (this.#descriptor.type === "bool") void this.#set(String(this.#input.checked));
		else this.#report("edited", this.#input.value === this.#current ? "" : "Enter sets it, and Escape takes it back.");
	}

	#revert() {
		this.#input.value = this.#current;
		this.#report("", "");
	}

	/** @param {string} text */
	async #set(text) {
		this.#report("edited", "Setting…");
		try {
			await setParameter(this.#socket, this.#descriptor.name, this.#descriptor.type, text);
			this.#input.value = this.#current;
			this.#report("ok", "Set.");
		} catch (error) {
			this.#input.checked = this.#current === "true";
			this.#report("error", `Not set: ${reasonOf(error)}`);
		}
	}

	/**
	 * @param {"" | "edited" | "ok" | "error"} state
	 * @param {string} text
	 */
	#report(state, text) {
		this.#outcome.dataset.state = state;
		this.#input.ariaInvalid = String(state === "error");
		setText(this.#outcome, text);
	}
}
