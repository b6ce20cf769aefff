// The view from above: maps, scans, paths, poses and tf frames, in one fixed frame.

import { Frames } from "../../ros/frames.js";
import { showHelp } from "../../shell/help.js";
import { button, Menu } from "../../ui/controls.js";
import { html, setChildren, setText, whenChanged } from "../../ui/dom.js";
import { icon } from "../../ui/icons.js";
import { scheduled } from "../../ui/schedule.js";
import { Surface } from "../../ui/surface.js";
import { dark, swatch } from "../../ui/theme.js";
import { including, Viewport } from "../../ui/viewport.js";
import { Layer } from "./layer.js";
import { Painter } from "./painter.js";
import { namespacesOf, sourcesOf } from "./sources.js";

/** @import { TFMessage, Transform } from "../../ros/messages.js" */
/** @import { Panel } from "../../shell/panel.js" */
/** @import { Bounds, Point } from "../../ui/viewport.js" */
/** @import { Source } from "./sources.js" */

/** The least time between two pictures that messages cause, in milliseconds. */
const drawInterval = 33;
/** How long a shape may wait for its transform before the panel says that it lacks one, in milliseconds. */
const transformPatience = 2000;
const margin = 24;
/** In pixels for each metre. */
const scaleLimits = { min: 0.01, max: 5000 };
const maxFittedScale = 120;
/** Stands for the frames among the topics to hide. */
const framesName = "frames";

/** @param {Panel} panel */
export function abovePanel(panel) {
	new AboveView(panel).start();
}

class AboveView {
	#panel;
	#frames = new Frames();
	#namespace = "/";
	/** @type {Map<string, Layer>} those that are shown, in the order of drawing */
	#layers = new Map();
	/** @type {Map<string, number>} since when each topic has lacked a transform */
	#unplaced = new Map();
	#fixedFrame = "";
	/** @type {Bounds | undefined} of all that has been drawn in the fixed frame. It only grows, which keeps the view calm. */
	#bounds;
	/** @type {Point | undefined} */
	#pointer;

	#surface = new Surface("The view from above", (context, width, height) => this.#draw(context, width, height));
	#viewport = new Viewport(this.#surface.canvas, "The view from above", scaleLimits, this.#surface.redraw);
	#drawSoon = scheduled(this.#surface.redraw, drawInterval);
	#legend = html("div", "legend");
	#squares = html("span");
	#position = html("span", "position");
	#robotMenu = new Menu("Robot", (namespace) => this.#panel.setOption("robot", namespace));
	#frameMenu = new Menu("Fixed frame", (frame) => this.#panel.setOption("frame", frame));
	#followMenu = new Menu("Frame to follow", (frame) => this.#panel.setOption("follow", frame));

	/** @param {Panel} panel */
	constructor(panel) {
		this.#panel = panel;
	}

	start() {
		const panel = this.#panel;
		const listenToFrames = panel.listen((message, topic) => {
			panel.attempt(topic, () => this.#frames.add(/** @type {TFMessage} */ (message.value), topic.endsWith("_static")));
			this.#drawSoon();
		}, true);
		const listenToShapes = panel.listen((message, topic) => {
			const layer = this.#layers.get(topic);
			if (layer) layer.message = message;
			this.#drawSoon();
		});
		const update = () => {
			this.#chooseTopics();
			listenToFrames([`${this.#namespace}tf`, `${this.#namespace}tf_static`]);
			listenToShapes([...this.#layers.keys()]);
			this.#surface.redraw();
		};
		this.#viewport.onPoint((point) => {
			this.#pointer = point;
			this.#showPosition();
		});
		const in3D = button("link", showHelp, icon("cube"), "3D");
		panel.fill(
			[this.#robotMenu.element, this.#frameMenu.element, this.#followMenu.element],
			html("div", "stage map", this.#viewport.area, this.#viewport.buttons),
			this.#legend,
			html("footer", "", this.#squares, this.#position, in3D),
		);
		panel.scope.watch(panel.bridge.status, update);
		panel.scope.watch(panel.workspace.panels, update);
		panel.scope.watch(dark, this.#surface.redraw);
		panel.scope.repeat(transformPatience, this.#drawSoon);
	}

	#chooseTopics() {
		const { bridge, options } = this.#panel;
		const namespaces = namespacesOf(bridge);
		const namespace = options.get("robot") ?? namespaces.at(0) ?? "/";
		if (namespace !== this.#namespace) {
			this.#namespace = namespace;
			this.#frames = new Frames();
			this.#bounds = undefined;
		}
		this.#robotMenu.show(namespaces, namespace);
		this.#robotMenu.element.hidden = namespaces.length < 2 && !options.has("robot");

		const sources = sourcesOf(bridge, namespace, options);
		const old = this.#layers;
		const taken = [...old.values()].map(({ tint }) => tint);
		this.#layers = new Map();
		const entries = sources.map(({ topic, type, shown }) => {
			if (!shown) return { topic, shown, tint: "muted" };
			const layer = old.get(topic) ?? new Layer(topic, type, taken);
			this.#layers.set(topic, layer);
			taken.push(layer.tint);
			return { topic, shown, tint: layer.tint };
		});
		this.#showLegend([...entries, { topic: framesName, shown: !options.has("hide", framesName), tint: "axis-x" }]);
	}

	#showLegend = whenChanged((/** @type {(Omit<Source, "type"> & {tint: string})[]} */ entries) => {
		const focused = [...this.#legend.children].findIndex((chip) => chip.matches(":focus"));
		const chips = entries.map(({ topic, shown, tint }) => {
			const chip = button("chip", () => this.#setShown(topic, !shown), swatch(tint), topic);
			chip.ariaPressed = String(shown);
			return chip;
		});
		setChildren(this.#legend, chips);
		chips[focused]?.focus();
	});

	/**
	 * @param {string} topic
	 * @param {boolean} shown
	 */
	#setShown(topic, shown) {
		const [undone, done] = shown ? ["hide", "show"] : ["show", "hide"];
		const { options } = this.#panel;
		if (options.has(undone, topic)) this.#panel.setOption(undone, ...options.getAll(undone).filter((other) => other !== topic));
		else this.#panel.setOption(done, ...options.getAll(done), topic);
	}

	/**
	 * @param {CanvasRenderingContext2D} context
	 * @param {number} width
	 * @param {number} height
	 */
	#draw(context, width, height) {
		const panel = this.#panel;
		const names = this.#frames.names();
		this.#chooseFrame(names);
		const followed = panel.option("follow") && this.#frames.lookup(this.#fixedFrame, panel.option("follow"))?.translation;
		if (this.#viewport.fitting && this.#bounds) this.#viewport.fit(this.#bounds, margin, maxFittedScale);
		if (followed) this.#viewport.centre = { x: followed.x, y: -followed.y };

		const painter = new Painter(context, this.#viewport);
		const layers = [...this.#layers.values()];
		for (const layer of layers.filter(({ isMap }) => isMap)) this.#drawLayer(painter, layer);
		setText(this.#squares, `Squares of ${painter.squares(width, height)}`);
		if (!panel.options.has("hide", framesName)) painter.frames(this.#placesOf(names));
		for (const layer of layers.filter(({ isMap }) => !isMap)) this.#drawLayer(painter, layer);
		this.#grow(painter.bounds);
		if (!this.#fixedFrame && layers.some(({ frame }) => frame)) this.#drawSoon();
		this.#showPosition();

		const hint = "Maps, laser scans, paths, poses and tf frames appear here by themselves.";
		panel.setEmpty(
			names.length > 0 || this.#legend.children.length > 1 ? undefined : { title: "Nothing to see from above yet", hint },
		);
	}

	/**
	 * Unless the user has chosen one, the fixed frame is the root of the largest tree, or without tf that of a topic.
	 * @param {string[]} names of the frames
	 */
	#chooseFrame(names) {
		const panel = this.#panel;
		const ofTopics = [...this.#layers.values()].map(({ frame }) => frame);
		const frame = panel.option("frame") || this.#frames.mainRoot() || ofTopics.find(Boolean) || "";
		if (frame !== this.#fixedFrame) this.#bounds = undefined;
		this.#fixedFrame = frame;
		const choices = [...new Set([...names, ...ofTopics])].filter(Boolean);
		this.#frameMenu.show(
			choices.map((name) => [name, `In ${name}`]),
			frame,
		);
		this.#frameMenu.element.hidden = !frame;
		this.#followMenu.show(
			[["", "Follow nothing"], ...names.map((name) => /** @type {[string, string]} */ ([name, `Follow ${name}`]))],
			panel.option("follow"),
		);
		this.#followMenu.element.hidden = names.length === 0;
	}

	/**
	 * @param {Painter} painter
	 * @param {Layer} layer
	 */
	#drawLayer(painter, layer) {
		this.#panel.attempt(layer.topic, () => {
			const shape = layer.shape();
			if (!shape) return;
			const place = this.#frames.lookup(this.#fixedFrame, shape.frame, shape.time);
			if (place) {
				this.#unplaced.delete(layer.topic);
				painter.shape(layer, shape, place);
				return;
			}
			const since = this.#unplaced.get(layer.topic) ?? performance.now();
			this.#unplaced.set(layer.topic, since);
			if (performance.now() - since >= transformPatience)
				throw new Error(`no transform leads from "${shape.frame}" to "${this.#fixedFrame}"`);
		});
	}

	/**
	 * @param {string[]} names
	 * @returns {[string, Transform][]}
	 */
	#placesOf(names) {
		return names.flatMap((name) => {
			const place = this.#frames.lookup(this.#fixedFrame, name);
			return place ? [[name, place]] : [];
		});
	}

	/** @param {Bounds | undefined} drawn */
	#grow(drawn) {
		if (!drawn) return;
		const grown = including(including(this.#bounds, { x: drawn.left, y: drawn.top }), { x: drawn.right, y: drawn.bottom });
		if (JSON.stringify(grown) !== JSON.stringify(this.#bounds) && this.#viewport.fitting) this.#drawSoon();
		this.#bounds = this.#viewport.fitting ? grown : drawn;
	}

	#showPosition() {
		const point = this.#pointer && this.#viewport.toContent(this.#pointer);
		setText(this.#position, point ? `x ${point.x.toFixed(2)}  y ${(-point.y).toFixed(2)}` : "");
	}
}
