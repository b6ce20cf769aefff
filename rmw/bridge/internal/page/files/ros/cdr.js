// Decodes a serialized message: XCDR1, which ROS 2 sends, and final or appendable XCDR2 (DDS-XTypes 1.3, 7.4).

/** @import { Field, MessageType } from "./schema.js" */
/** @import { Numbers, Struct, Value } from "./messages.js" */

const headerSize = 4;
const encodings = new Map([
	[0x00, { maxAlignment: 8, version2: false, delimited: false }],
	[0x06, { maxAlignment: 4, version2: true, delimited: false }],
	[0x08, { maxAlignment: 4, version2: true, delimited: true }],
]);

/**
 * @typedef {object} NumberKind
 * @property {{new (buffer: ArrayBuffer): Numbers, BYTES_PER_ELEMENT: number}} array
 * @property {(view: DataView, at: number, littleEndian: boolean) => number | bigint} read
 */

/** @type {NumberKind} */
const uint8 = { array: Uint8Array, read: (view, at) => view.getUint8(at) };

/** @type {Record<string, NumberKind>} */
const numberKinds = {
	uint8,
	byte: uint8,
	char: uint8,
	int8: { array: Int8Array, read: (view, at) => view.getInt8(at) },
	int16: { array: Int16Array, read: (view, at, little) => view.getInt16(at, little) },
	uint16: { array: Uint16Array, read: (view, at, little) => view.getUint16(at, little) },
	int32: { array: Int32Array, read: (view, at, little) => view.getInt32(at, little) },
	uint32: { array: Uint32Array, read: (view, at, little) => view.getUint32(at, little) },
	int64: { array: BigInt64Array, read: (view, at, little) => view.getBigInt64(at, little) },
	uint64: { array: BigUint64Array, read: (view, at, little) => view.getBigUint64(at, little) },
	float32: { array: Float32Array, read: (view, at, little) => view.getFloat32(at, little) },
	float64: { array: Float64Array, read: (view, at, little) => view.getFloat64(at, little) },
};

const utf8 = new TextDecoder("utf-8", { ignoreBOM: true });
const utf16 = new TextDecoder("utf-16le", { ignoreBOM: true });

/**
 * Arrays of numbers become typed arrays, of which those of bytes share the payload's memory.
 * Integers of 64 bits become bigints.
 * @param {MessageType} type
 * @param {Uint8Array} payload with its encapsulation header
 * @returns {Struct}
 */
export function decode(type, payload) {
	return new Decoder(payload).struct(type);
}

class Decoder {
	#at = headerSize;
	#bytes;
	#view;
	#encoding;
	#littleEndian;

	/** @param {Uint8Array} payload */
	constructor(payload) {
		if (payload.length < headerSize) throw new Error("the message ends within its header");
		this.#bytes = payload;
		this.#view = new DataView(payload.buffer, payload.byteOffset, payload.length);
		const id = this.#view.getUint16(0);
		const encoding = encodings.get(id & ~1);
		if (!encoding) throw new Error(`the message has the unsupported encoding 0x${id.toString(16).padStart(4, "0")}`);
		this.#encoding = encoding;
		this.#littleEndian = (id & 1) === 1;
	}

	/**
	 * The members that an older version of an appendable type lacks are left out.
	 * @param {MessageType} type
	 */
	struct(type) {
		const end = this.#encoding.delimited ? this.#delimiter() : Infinity;
		/** @type {Struct} */
		const struct = {};
		for (const field of type.fields) {
			if (this.#at >= end) break;
			struct[field.name] = field.shape === "scalar" ? this.#element(field) : this.#list(field);
		}
		if (end !== Infinity) this.#at = Math.max(this.#at, end);
		else if (type.fields.length === 0) this.#take(1); // ROS 2 gives an empty message one unused byte
		return struct;
	}

	/**
	 * @param {Field} field
	 * @returns {Value}
	 */
	#element({ kind, type }) {
		if (type) return this.struct(type);
		if (kind === "string") return this.#string();
		if (kind === "wstring") return this.#wideString();
		if (kind === "bool") return this.#bytes[this.#take(1)] !== 0;
		const { array, read } = numberKinds[kind];
		return read(this.#view, this.#take(array.BYTES_PER_ELEMENT), this.#littleEndian);
	}

	/**
	 * @param {Field} field
	 * @returns {Value}
	 */
	#list(field) {
		const numberKind = field.type ? undefined : numberKinds[field.kind];
		if (this.#encoding.version2 && !numberKind && field.kind !== "bool") this.#delimiter();
		const length = field.shape === "array" ? field.length : this.#uint32();
		if (numberKind) return this.#numbers(numberKind, length);
		this.#need(length); // each element takes a byte or more
		return Array.from({ length }, () => this.#element(field));
	}

	/**
	 * Typed arrays have the host's byte order, which is little-endian wherever there is a browser.
	 * @param {NumberKind} kind
	 * @param {number} count
	 */
	#numbers({ array }, count) {
		const size = array.BYTES_PER_ELEMENT;
		const start = count > 0 ? this.#take(size, count) : this.#at;
		const bytes = this.#bytes.subarray(start, this.#at);
		if (array === Uint8Array) return bytes;
		const copy = new Uint8Array(bytes);
		if (!this.#littleEndian) {
			for (let at = 0; at < copy.length; at += size) copy.subarray(at, at + size).reverse();
		}
		return new array(copy.buffer);
	}

	#string() {
		const start = this.#take(1, this.#uint32());
		return utf8.decode(this.#bytes.subarray(start, Math.max(start, this.#at - 1)));
	}

	/** ROS 2 writes four bytes for each UTF-16 code unit, and no terminator. */
	#wideString() {
		const units = this.#numbers(numberKinds.uint32, this.#uint32());
		return utf16.decode(new Uint16Array(/** @type {Uint32Array} */ (units)));
	}

	/** Reads a DHEADER, and returns where the content that it measures ends. */
	#delimiter() {
		const size = this.#uint32();
		this.#need(size);
		return this.#at + size;
	}

	#uint32() {
		return this.#view.getUint32(this.#take(4), this.#littleEndian);
	}

	/**
	 * Moves past the padding and the bytes of some numbers, and returns where the first one starts.
	 * @param {number} size of each
	 */
	#take(size, count = 1) {
		this.#at += (headerSize - this.#at) & (Math.min(size, this.#encoding.maxAlignment) - 1);
		this.#need(size * count);
		const start = this.#at;
		this.#at += size * count;
		return start;
	}

	/** @param {number} size */
	#need(size) {
		if (this.#at + size > this.#bytes.length) throw new Error("the message ends before its content does");
	}
}
