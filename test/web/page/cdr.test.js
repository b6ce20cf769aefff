// Decodes the vectors that modules_test.go has written to the file VECTORS.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import test from "node:test";
import { linesOf } from "../../../rmw/bridge/internal/page/files/panels/message/tree.js";
import { decode } from "../../../rmw/bridge/internal/page/files/ros/cdr.js";
import { parseSchema } from "../../../rmw/bridge/internal/page/files/ros/schema.js";
import { isList } from "../../../rmw/bridge/internal/page/files/ros/values.js";
import { damaged, mayRefuse, seeded } from "./random.js";

/** @import { Value } from "../../../rmw/bridge/internal/page/files/ros/messages.js" */

/** @type {{type: string, schema: string, value: unknown, payloads: string[]}[]} */
const vectors = JSON.parse(readFileSync(process.env.VECTORS ?? "", "utf8"));

/**
 * Spells each number as text, since JSON has no NaN and no integers of 64 bits.
 * @param {unknown} value
 * @returns {unknown}
 */
function plain(value) {
	const list = /** @type {Value} */ (value);
	if (isList(list)) return [...list].map(plain);
	if (typeof value === "object") return Object.entries(value ?? {}).map(([name, field]) => [name, plain(field)]);
	return typeof value === "boolean" ? value : Object.is(value, -0) ? "-0" : String(value);
}

test("each payload is decoded to its value", () => {
	assert.ok(vectors.length > 100);
	for (const { type, schema, value, payloads } of vectors) {
		for (const payload of payloads.map((text) => Buffer.from(text, "base64"))) {
			assert.deepEqual(plain(decode(parseSchema(type, schema), payload)), plain(value), `${type} in the encoding ${payload[1]}`);
		}
	}
});

test("a payload that lacks its last byte is refused", () => {
	for (const { type, schema, payloads } of vectors) {
		for (const payload of payloads.map((text) => Buffer.from(text, "base64"))) {
			assert.throws(() => decode(parseSchema(type, schema), payload.subarray(0, -1)), /ends before its content/, type);
		}
	}
});

test("a damaged payload or schema is shown or refused", async () => {
	const random = seeded(1);
	for (let round = 0; round < 3000; round++) {
		const { type, schema, payloads } = vectors[random(vectors.length)];
		const payload = Buffer.from(payloads[random(payloads.length)], "base64");
		const [text, bytes] =
			round % 3 === 0
				? [Buffer.from(damaged(Buffer.from(schema), random)).toString(), payload]
				: [schema, damaged(payload, random)];
		await mayRefuse(() => {
			const parsed = parseSchema(type, text);
			linesOf(parsed, decode(parsed, bytes), new Map());
		});
	}
});
