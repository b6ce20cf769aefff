// Turns a message into the lines of a tree, as far as they are unfolded.

import { eulerAngles } from "../../ros/transform.js";
import { isList, secondsOf } from "../../ros/values.js";
import { clipped, counted, formatNumber, formatStamp } from "../../ui/format.js";

/** @import { Numbers, Quaternion, Struct, Time, Value } from "../../ros/messages.js" */
/** @import { Field, MessageType } from "../../ros/schema.js" */

/**
 * @typedef {object} Line
 * @property {string} path such as "pose.covariance[7]"
 * @property {number} depth from 1
 * @property {string} label
 * @property {string} text
 * @property {string} note what the value means, or its type
 * @property {"number" | "string" | "branch"} role
 * @property {boolean} [open] of a branch
 * @property {string} [whole] all of a string
 */

/** A longer list is cut into ranges of this many elements, or of its powers. */
const rangeSize = 100;
/** Lists up to this length start unfolded. */
const shortList = 8;
/** The number of lines after which nothing more starts unfolded. */
const unfoldedLines = 300;
const previewLength = 6;

/**
 * @param {MessageType} type
 * @param {Struct} message
 * @param {Map<string, boolean>} choices whether the user has unfolded or folded a path
 */
export function linesOf(type, message, choices) {
	/** @type {Line[]} */
	const lines = [];

	/** @type {(line: Omit<Line, "role">, startsOpen: boolean) => boolean} */
	const addBranch = (line, startsOpen) => {
		const open = choices.get(line.path) ?? (startsOpen && lines.length < unfoldedLines);
		lines.push({ ...line, role: "branch", open });
		return open;
	};

	/** @type {(type: MessageType, struct: Struct, prefix: string, depth: number) => void} */
	const addFields = (type, struct, prefix, depth) => {
		for (const field of type.fields.filter(({ name }) => Object.hasOwn(struct, name))) {
			addValue(type, field, struct[field.name], { path: prefix + field.name, depth, label: field.name });
		}
	};

	/** @type {(owner: MessageType, field: Field, value: Value, place: Pick<Line, "path" | "depth" | "label">) => void} */
	const addValue = (owner, field, value, place) => {
		if (isList(value)) {
			const line = { ...place, text: preview(field, value), note: `${field.kind}[${value.length}]` };
			if (addBranch(line, value.length <= shortList)) addRange(owner, field, value, place, 0, value.length);
		} else if (typeof value === "object" && field.type) {
			const text = summary(field.type, value);
			const isTime = field.type.name.startsWith("builtin_interfaces/");
			if (addBranch({ ...place, text, note: field.kind }, !isTime))
				addFields(field.type, value, `${place.path}.`, place.depth + 1);
		} else if (typeof value === "string") {
			lines.push({ ...place, role: "string", text: spell(field, value), note: "", whole: value });
		} else {
			lines.push({ ...place, role: "number", text: spell(field, value), note: constantOf(owner, field, value) });
		}
	};

	/** @type {(owner: MessageType, field: Field, list: Numbers | Value[], parent: Pick<Line, "path" | "depth">, from: number, to: number) => void} */
	const addRange = (owner, field, list, { path, depth }, from, to) => {
		let size = 1;
		while (to - from > size * rangeSize) size *= rangeSize;
		for (let start = from; start < to; start += size) {
			const end = Math.min(to, start + size);
			const label = size === 1 ? `[${start}]` : `[${start} … ${end - 1}]`;
			const place = { path: path + label, depth: depth + 1, label };
			if (size === 1) addValue(owner, field, list[start], place);
			else if (addBranch({ ...place, text: "", note: "" }, false))
				addRange(owner, field, list, { path, depth: depth + 1 }, start, end);
		}
	};

	addFields(type, message, "", 1);
	return lines;
}

/**
 * @param {Field} field
 * @param {Value} value
 */
function spell({ kind }, value) {
	if (typeof value === "string") return JSON.stringify(clipped(value));
	return typeof value === "number" ? formatNumber(value, kind === "float32" ? 7 : 10) : String(value);
}

/**
 * @param {Field} field
 * @param {Numbers | Value[]} list
 */
function preview(field, list) {
	if (field.type) return counted(list.length, "item");
	const first = Array.from({ length: Math.min(list.length, previewLength) }, (_, i) => list[i]);
	const texts = first.map((value) => (typeof value === "number" ? formatNumber(value, 3) : spell(field, value)));
	return `[${texts.join(", ")}${list.length > previewLength ? ", …" : ""}]`;
}

/**
 * Says in a few characters what a time or a rotation is.
 * @param {MessageType} type
 * @param {Struct} struct
 */
function summary({ name }, struct) {
	if (name === "builtin_interfaces/Time") return formatStamp(secondsOf(/** @type {Time} */ (struct)));
	if (name === "builtin_interfaces/Duration") return `${formatNumber(secondsOf(/** @type {Time} */ (struct)))} s`;
	if (name !== "geometry_msgs/Quaternion") return "";
	const [roll, pitch, yaw] = eulerAngles(/** @type {Quaternion} */ (struct)).map(
		(angle) => Math.round((angle * 1800) / Math.PI) / 10,
	);
	return roll === 0 && pitch === 0 ? `yaw ${yaw}°` : `roll ${roll}° pitch ${pitch}° yaw ${yaw}°`;
}

/**
 * Names the constant that a field's value stands for. A .msg file does not say which constants belong to a field,
 * so they are those of its type that have its name in theirs, or all of its type if no other field has that type.
 * @param {MessageType} owner
 * @param {Field} field
 * @param {Value} value
 */
function constantOf({ fields, constants }, { name, kind }, value) {
	const isAlone = fields.filter((other) => other.kind === kind).length === 1;
	const candidates = constants.filter(
		(constant) => constant.kind === kind && (isAlone || constant.name.includes(name.toUpperCase())),
	);
	const matches = candidates.filter((constant) => constant.value === String(value));
	return matches.length === 1 ? matches[0].name : "";
}
