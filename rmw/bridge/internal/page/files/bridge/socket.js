// A WebSocket that speaks Foxglove's protocol, and connects again whenever it is closed.

import { Signal } from "../ui/signal.js";
import { socketAddress } from "./api.js";

/**
 * @typedef {{id: number, topic: string, schemaName: string, schema: string}} Advertisement
 * @typedef {boolean | number | bigint | string | null} Scalar
 * @typedef {{name: string, value?: Scalar | Scalar[], type?: string}} Parameter
 *
 * @typedef {object} Operations the text frames that the page reads, by their "op"
 * @property {{channels: Advertisement[]}} advertise
 * @property {{channelIds: number[]}} unadvertise
 * @property {{level: number, message: string, id?: string}} status
 * @property {{parameters: Parameter[], id?: string}} parameterValues
 */

/** The pause before connecting again doubles between these, in milliseconds. */
const firstPause = 250;
const longestPause = 4000;

const messageOpcode = 1;
/** The opcode, the subscription's id and the time. */
const messageHeaderSize = 13;

export class Socket {
	open = new Signal(false);
	/** When the last frame came, by performance.now(). */
	lastHeard = 0;
	/** @type {(subscription: number, time: number, payload: Uint8Array) => void} */
	onMessage = () => {};

	#operations = new EventTarget();
	#pause = firstPause;
	/** @type {WebSocket | undefined} */
	#socket;

	/** Drops the connection, if there is one, and makes a new one. */
	connect() {
		const old = this.#socket;
		const socket = new WebSocket(socketAddress(), "foxglove.sdk.v1");
		this.#socket = socket;
		this.lastHeard = performance.now();
		this.open.set(false);
		old?.close();
		socket.binaryType = "arraybuffer";
		socket.onopen = () => {
			this.#pause = firstPause;
			this.open.set(true);
		};
		socket.onmessage = ({ data }) => this.#receive(data);
		socket.onclose = () => {
			if (socket !== this.#socket) return;
			this.open.set(false);
			setTimeout(() => socket === this.#socket && this.connect(), this.#pause);
			this.#pause = Math.min(this.#pause * 2, longestPause);
		};
	}

	/**
	 * Calls a function with each frame of an operation, and returns what stops that.
	 * @template {keyof Operations} Op
	 * @param {Op} op
	 * @param {(frame: Operations[Op]) => void} listener
	 */
	on(op, listener) {
		/** @type {EventListener} */
		const handle = (event) => listener(/** @type {CustomEvent<Operations[Op]>} */ (event).detail);
		this.#operations.addEventListener(op, handle);
		return () => this.#operations.removeEventListener(op, handle);
	}

	/**
	 * Sends a text frame. While there is no connection it is dropped, so callers send again when one opens.
	 * @param {object | string} frame an object, or its JSON
	 */
	send(frame) {
		if (this.#socket?.readyState === WebSocket.OPEN) this.#socket.send(typeof frame === "string" ? frame : JSON.stringify(frame));
	}

	/** @param {string | ArrayBuffer} data */
	#receive(data) {
		this.lastHeard = performance.now();
		if (typeof data === "string") {
			/** @type {{op: string}} */
			const frame = JSON.parse(data);
			const detail = frame.op === "parameterValues" ? JSON.parse(data, keepLongIntegers) : frame;
			this.#operations.dispatchEvent(new CustomEvent(frame.op, { detail }));
			return;
		}
		const view = new DataView(data);
		if (view.getUint8(0) !== messageOpcode) return;
		this.onMessage(view.getUint32(1, true), Number(view.getBigUint64(5, true)) / 1e9, new Uint8Array(data, messageHeaderSize));
	}
}

/**
 * Revives as a bigint each integer that a double would round.
 * @param {string} _key
 * @param {unknown} value
 * @param {{source?: string}} [context]
 */
function keepLongIntegers(_key, value, context) {
	const source = context?.source ?? "";
	return !Number.isSafeInteger(value) && /^-?\d+$/.test(source) ? BigInt(source) : value;
}
