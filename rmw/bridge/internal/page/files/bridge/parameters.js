// Reads, watches and sets parameters with Foxglove's operations, and spells their values.

/** @import { Parameter, Scalar, Socket } from "./socket.js" */

/** Begins the id of each request to set a parameter, and so of the status that refuses it. */
export const requestPrefix = "set-";

const minInteger = -(2n ** 63n);
const maxInteger = 2n ** 63n - 1n;

let lastRequest = 0;

/**
 * Calls a function with the value of each of some parameters, now and when it changes, and returns what stops that.
 * @param {Socket} socket
 * @param {string[]} parameterNames
 * @param {(parameter: Parameter) => void} listener
 */
export function watchParameters(socket, parameterNames, listener) {
	if (parameterNames.length === 0) return () => {}; // in the protocol, no names means all
	const stopListening = socket.on("parameterValues", ({ parameters }) => parameters.forEach(listener));
	const stopAsking = socket.open.watch(() => {
		socket.send({ op: "subscribeParameterUpdates", parameterNames });
		socket.send({ op: "getParameters", parameterNames });
	});
	return () => {
		stopListening();
		stopAsking();
		socket.send({ op: "unsubscribeParameterUpdates", parameterNames });
	};
}

/**
 * Sets a parameter. The promise fails with the reason if the text is not of the type, or the node refuses it.
 * @param {Socket} socket
 * @param {string} name
 * @param {string} type such as "double array"
 * @param {string} text as formatValue spells it
 * @returns {Promise<void>}
 */
export async function setParameter(socket, name, type, text) {
	const value = valueToJSON(type, text);
	if (!socket.open.value) throw new Error("the bridge does not answer");
	lastRequest++;
	const id = requestPrefix + lastRequest;
	const hint = { double: "float64", "double array": "float64_array", "byte array": "byte_array" }[type];
	// The value is put in as text, since JSON.stringify would round an integer of 64 bits.
	const parameter = `{"value":${value},${JSON.stringify({ name, type: hint }).slice(1)}`;
	socket.send(`{"op":"setParameters","id":"${id}","parameters":[${parameter}]}`);

	/** @type {(() => void)[]} */
	const stops = [];
	try {
		await new Promise((resolve, reject) => {
			stops.push(
				socket.on("parameterValues", (frame) => frame.id === id && resolve(undefined)),
				socket.on("status", (frame) => frame.id === id && reject(new Error(frame.message))),
				socket.open.watch((open) => open || reject(new Error("the connection was lost before the node answered"))),
			);
		});
	} finally {
		for (const stop of stops) stop();
	}
}

/**
 * Spells a string as it is, and an array as in JSON.
 * @param {string} type
 * @param {Parameter["value"]} value
 */
export function formatValue(type, value) {
	/** @type {(element: Scalar) => string} */
	const spell = (element) => {
		if (type === "string array") return JSON.stringify(element);
		return type.startsWith("double") && /^-?\d+$/.test(String(element)) ? `${element}.0` : String(element);
	};
	if (value === undefined) return "";
	if (type === "byte array" && typeof value === "string")
		return `[${[...atob(value)].map((byte) => byte.charCodeAt(0)).join(", ")}]`;
	return Array.isArray(value) ? `[${value.map(spell).join(", ")}]` : spell(value);
}

/**
 * @param {string} type
 * @param {string} text
 * @returns {string}
 */
export function valueToJSON(type, text) {
	if (type === "string") return JSON.stringify(text);
	if (type === "string array") return JSON.stringify(parseStrings(text));
	if (!type.endsWith(" array")) return scalarToJSON(type, text.trim());
	const inner = text.replace(/^\s*\[|\]\s*$/g, "").trim();
	const elements =
		inner === "" ? [] : inner.split(",").map((element) => scalarToJSON(type.replace(" array", ""), element.trim()));
	if (type === "byte array") return JSON.stringify(btoa(elements.map((byte) => String.fromCharCode(Number(byte))).join("")));
	return `[${elements.join(",")}]`;
}

/**
 * @param {string} type
 * @param {string} text
 */
function scalarToJSON(type, text) {
	const integer = /^[+-]?\d+$/.test(text) ? BigInt(text) : undefined;
	switch (type) {
		case "bool":
			if (text === "true" || text === "false") return text;
			throw new Error(`"${text}" is neither true nor false`);
		case "byte":
			if (integer !== undefined && integer >= 0n && integer <= 255n) return String(integer);
			throw new Error(`"${text}" is not a byte, from 0 to 255`);
		case "integer":
			if (integer !== undefined && integer >= minInteger && integer <= maxInteger) return String(integer);
			throw new Error(`"${text}" is not an integer of 64 bits`);
		case "double":
			if (text !== "" && Number.isFinite(Number(text))) return String(Number(text));
			throw new Error(`"${text}" is not a finite number`);
		default:
			throw new Error(`the page cannot set a parameter of type ${type}`);
	}
}

/** @param {string} text */
function parseStrings(text) {
	try {
		/** @type {unknown} */
		const strings = JSON.parse(text);
		if (Array.isArray(strings) && strings.every((element) => typeof element === "string")) return strings;
	} catch {
		// The example below says more than the parser's own words.
	}
	throw new Error('write the strings as in ["left", "right"]');
}
