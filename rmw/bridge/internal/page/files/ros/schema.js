// Reads the "ros2msg" schema of a channel: a .msg file, followed by those of the types that it contains.

/**
 * @typedef {object} MessageType
 * @property {string} name such as "std_msgs/Header"
 * @property {Field[]} fields
 * @property {Constant[]} constants
 *
 * @typedef {object} Field
 * @property {string} name
 * @property {string} kind the name of a primitive or of a message type, without bounds
 * @property {MessageType} [type] set unless the kind is a primitive
 * @property {"scalar" | "array" | "sequence"} shape
 * @property {number} length of an array
 *
 * @typedef {{kind: string, name: string, value: string}} Constant
 */

/** How deep types may nest. It also ends a type that contains itself. */
const maxDepth = 100;

const primitive = /^(bool|byte|char|float(32|64)|u?int(8|16|32|64)|w?string)$/;
const separator = /^={3,}\s*$/m;
const label = /^\s*MSG:\s*(\S+)/;
const declaration = /^([\w/]+)(?:<=\d+)?(?:\[(<=)?(\d*)\])?\s+([A-Za-z]\w*)\s*(=?)(.*)$/;

/**
 * Returns a type's name without its middle part, as schemas spell it.
 * @param {string} name
 */
export function shortName(name) {
	return name.replace("/msg/", "/");
}

/**
 * @param {string} name the root type's, such as "std_msgs/msg/Header"
 * @param {string} schema
 * @returns {MessageType}
 */
export function parseSchema(name, schema) {
	const [root, ...others] = schema.split(separator);
	const texts = new Map(others.map((text) => [shortName(label.exec(text)?.[1] ?? ""), text.replace(label, "")]));
	texts.set(shortName(name), root);
	/** @type {Map<string, MessageType>} */
	const types = new Map();

	/** @type {(name: string, depth: number) => MessageType} */
	const resolve = (name, depth) => {
		const known = types.get(name);
		if (known) return known;
		const text = texts.get(name);
		if (text === undefined) throw new Error(`the schema does not define ${name}`);
		if (depth > maxDepth) throw new Error(`${name} contains itself, or nests deeper than ${maxDepth} types`);
		const type = parseDefinition(name, text);
		for (const field of type.fields.filter(({ kind }) => !primitive.test(kind))) {
			field.kind = field.kind.includes("/") ? shortName(field.kind) : `${name.split("/")[0]}/${field.kind}`;
			field.type = resolve(field.kind, depth + 1);
		}
		types.set(name, type);
		return type;
	};
	return resolve(shortName(name), 0);
}

/**
 * Reads one .msg file, and leaves the types of its fields unresolved.
 * @param {string} name
 * @param {string} text
 */
function parseDefinition(name, text) {
	/** @type {MessageType} */
	const type = { name, fields: [], constants: [] };
	for (const line of text.split("\n").map((line) => line.split("#", 1)[0].trim())) {
		if (line === "") continue;
		const parts = declaration.exec(line);
		if (!parts) throw new Error(`${name} has a line that declares nothing: ${line.slice(0, 80)}`);
		const [, kind, bounded, digits, member, equals, value] = parts;
		if (equals) {
			type.constants.push({ kind, name: member, value: value.trim() });
			continue;
		}
		const shape = digits === undefined ? "scalar" : bounded || digits === "" ? "sequence" : "array";
		const length = shape === "array" ? Number(digits) : 0;
		if (shape === "array" && length === 0) throw new Error(`the array ${member} of ${name} has no elements`);
		type.fields.push({ name: member, kind, shape, length });
	}
	return type;
}
