// The kinds of panel, in the order of their tabs and of the digits that open them.

import { abovePanel } from "../panels/above/above.js";
import { diagnosticsPanel } from "../panels/diagnostics.js";
import { doctorPanel } from "../panels/doctor.js";
import { graphPanel } from "../panels/graph/graph.js";
import { imagePanel } from "../panels/image.js";
import { logPanel } from "../panels/log.js";
import { messagePanel } from "../panels/message/message.js";
import { parametersPanel } from "../panels/parameters/parameters.js";
import { plotPanel } from "../panels/plot/plot.js";
import { topicsPanel } from "../panels/topics.js";

/** @import { IconName } from "../ui/icons.js" */
/** @import { Panel } from "./panel.js" */

/**
 * @typedef {object} Kind
 * @property {IconName} name in the URL, and of its icon
 * @property {string} title
 * @property {(panel: Panel) => void} build fills the panel
 * @property {boolean} [pinnable] whether there can be several, each for a topic
 * @property {boolean} [keepsHistory] whether it goes on listening while it is out of sight
 */

/** @type {Kind[]} */
export const kinds = [
	{ name: "topics", title: "Topics", build: topicsPanel },
	{ name: "above", title: "Above", build: abovePanel },
	{ name: "graph", title: "Graph", build: graphPanel },
	{ name: "message", title: "Message", build: messagePanel, pinnable: true },
	{ name: "plot", title: "Plot", build: plotPanel, keepsHistory: true },
	{ name: "image", title: "Image", build: imagePanel, pinnable: true },
	{ name: "log", title: "Log", build: logPanel, keepsHistory: true },
	{ name: "diagnostics", title: "Diagnostics", build: diagnosticsPanel },
	{ name: "parameters", title: "Parameters", build: parametersPanel },
	{ name: "doctor", title: "Doctor", build: doctorPanel },
];
