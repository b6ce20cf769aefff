// The frame of a panel, and all that the code of a kind of panel may use.

import { iconButton, toggleButton } from "../ui/controls.js";
import { html, setChildren, setText, whenChanged } from "../ui/dom.js";
import { clipped, reasonOf } from "../ui/format.js";
import { icon } from "../ui/icons.js";
import { Scope } from "./scope.js";

/** @import { Message } from "../bridge/topics.js" */
/** @import { Child } from "../ui/dom.js" */
/** @import { Kind } from "./kinds.js" */
/** @import { Workspace } from "./workspace.js" */
/** @typedef {{title: string, hint?: string, good?: boolean}} Empty what a panel says when it has nothing to show */

export class Panel {
	scope = new Scope();
	#tools = html("div", "tools");
	#body = html("div", "panel-body");
	#empty = html("div", { class: "empty", hidden: true });
	#notice = html("p", { class: "notice", hidden: true, role: "status" });
	/** @type {Map<string, string>} by subject */
	#problems = new Map();

	/**
	 * @param {Workspace} workspace
	 * @param {Kind} kind
	 * @param {URLSearchParams} options
	 */
	constructor(workspace, kind, options) {
		this.workspace = workspace;
		this.bridge = workspace.bridge;
		this.kind = kind;
		this.options = options;
		this.enlarge = toggleButton("enlarge", "Fill the window", false, (fill) => workspace.setFront(fill ? this : undefined));
		const arrange = html(
			"div",
			"arrange",
			iconButton("earlier", "Move before the previous panel", () => workspace.moveEarlier(this)),
			this.enlarge,
			iconButton("close", `Close ${kind.title}`, () => workspace.close(this)),
		);
		const pin = toggleButton("pin", "Keep this topic, and open others beside it", options.has("pin"), (pinned) =>
			this.setOption("pin", pinned ? "1" : ""),
		);
		const header = html("header", "", html("h2", "", icon(kind.name), kind.title), this.#tools, kind.pinnable && pin, arrange);
		const attributes = { class: `panel panel-${kind.name}`, "aria-label": kind.title, tabindex: -1 };
		this.element = html("section", attributes, header, this.#notice, this.#body);
	}

	/**
	 * @param {Child[]} tools for the header
	 * @param {Child[]} body
	 */
	fill(tools, ...body) {
		setChildren(this.#tools, tools);
		setChildren(this.#body, [...body, this.#empty]);
	}

	/** @param {string} name */
	option(name) {
		return this.options.get(name) ?? "";
	}

	/**
	 * Keeps an option in the URL.
	 * @param {string} name
	 * @param {string[]} values of which empty ones are left out
	 */
	setOption(name, ...values) {
		this.options.delete(name);
		for (const value of values.filter(Boolean)) this.options.append(name, value);
		this.workspace.optionsChanged();
	}

	/** Covers the body with a few words, or uncovers it. */
	setEmpty = whenChanged((/** @type {Empty | undefined} */ empty) => {
		this.#empty.hidden = !empty;
		this.#empty.classList.toggle("good", Boolean(empty?.good));
		this.#body.classList.toggle("is-empty", Boolean(empty));
		setChildren(
			this.#empty,
			empty ? [icon(empty.good ? "check" : this.kind.name), html("h3", "", empty.title), html("p", "", empty.hint)] : [],
		);
	});

	/**
	 * Shows a problem above the body, until it is replaced by none.
	 * @param {string} subject
	 * @param {string} [problem]
	 */
	setProblem(subject, problem) {
		if (this.#problems.get(subject) === problem) return;
		if (problem) this.#problems.set(subject, problem);
		else this.#problems.delete(subject);
		const [first = "", ...others] = this.#problems.values();
		setText(this.#notice, clipped(first) + (others.length > 0 ? ` (and ${others.length} more)` : ""));
		this.#notice.hidden = !first;
	}

	/**
	 * Runs what reads a topic's message, and shows why if the message is not what it should be.
	 * @param {string} topic
	 * @param {() => void} read
	 */
	attempt(topic, read) {
		try {
			read();
			this.setProblem(topic);
		} catch (error) {
			this.setProblem(topic, `Cannot show ${topic}: ${reasonOf(error)}.`);
		}
	}

	/**
	 * Returns a function that sets the topics whose messages a listener gets.
	 * @param {(message: Message, topic: string) => void} listener
	 * @param {boolean} [wholeHistory] whether it needs every latched message, and not only the last
	 * @returns {(topics: string[]) => void}
	 */
	listen(listener, wholeHistory = false) {
		/** @type {Map<string, () => void>} */
		const stops = new Map();
		return (topics) => {
			for (const [topic, stop] of stops) {
				if (topics.includes(topic)) continue;
				stop();
				stops.delete(topic);
				this.setProblem(topic);
			}
			for (const topic of topics) {
				if (stops.has(topic)) continue;
				const subscribe = () => this.bridge.topics.subscribe(topic, (message) => listener(message, topic), wholeHistory);
				stops.set(topic, this.scope.run(subscribe));
			}
		};
	}

	/**
	 * Says why no message of a topic has come.
	 * @param {string} name
	 * @returns {Empty}
	 */
	waitingFor(name) {
		const topic = this.bridge.topic(name);
		const title = `Waiting for ${name}`;
		if (!this.bridge.status.value) return { title };
		if (!topic) return { title, hint: "There is no such topic now. It appears here as soon as a node publishes it." };
		if (topic.providers.length === 0) return { title, hint: "It has subscribers, but no node publishes it." };
		return { title, hint: topic.problem || `${topic.providers[0].node} has sent nothing since this panel opened.` };
	}
}
