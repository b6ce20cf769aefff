// Tests the page's modules that need no browser.

import assert from "node:assert/strict";
import test from "node:test";
import { deflateSync } from "node:zlib";
import { formatValue, valueToJSON } from "../../../rmw/bridge/internal/page/files/bridge/parameters.js";
import { arrange } from "../../../rmw/bridge/internal/page/files/panels/graph/arrange.js";
import { linesOf } from "../../../rmw/bridge/internal/page/files/panels/message/tree.js";
import { Series } from "../../../rmw/bridge/internal/page/files/panels/plot/series.js";
import { decode } from "../../../rmw/bridge/internal/page/files/ros/cdr.js";
import { decodeDepth } from "../../../rmw/bridge/internal/page/files/ros/depth.js";
import { Frames } from "../../../rmw/bridge/internal/page/files/ros/frames.js";
import { toPixels } from "../../../rmw/bridge/internal/page/files/ros/pixels.js";
import { parseSchema } from "../../../rmw/bridge/internal/page/files/ros/schema.js";
import { apply } from "../../../rmw/bridge/internal/page/files/ros/transform.js";
import { numberAt } from "../../../rmw/bridge/internal/page/files/ros/values.js";
import { formatLayout, parseLayout } from "../../../rmw/bridge/internal/page/files/shell/layout.js";
import { formatBytes, formatNumber } from "../../../rmw/bridge/internal/page/files/ui/format.js";
import { damaged, mayRefuse, seeded } from "./random.js";

const separator = `\n${"=".repeat(80)}\n`;

test("a schema may have comments, defaults, constants, bounds and CRLF", () => {
	const text = `# head\nuint8 ON = 1 # on\nstring<=8[<=2] names ["a=b"]\nWheel[2] wheels${separator}MSG: robot/Wheel\nfloat64 radius 0.1`;
	for (const schema of [text, `\ufeff${text.replaceAll("\n", "\r\n")}`]) {
		const { fields, constants } = parseSchema("robot/msg/Base", schema);
		assert.deepEqual(constants, [{ kind: "uint8", name: "ON", value: "1" }]);
		assert.deepEqual(
			fields.map(({ name, kind, shape, type }) => [name, kind, shape, type?.fields[0].name]),
			[
				["names", "string", "sequence", undefined],
				["wheels", "robot/Wheel", "array", "radius"],
			],
		);
	}
});

test("a schema that cannot be used is refused with the cause", () => {
	assert.throws(() => parseSchema("a/msg/A", "B b"), /does not define a\/B/);
	assert.throws(() => parseSchema("a/msg/A", "A[] children"), /contains itself/);
	assert.throws(() => parseSchema("a/msg/A", "int32 __proto__"), /declares nothing/);
	assert.throws(() => parseSchema("a/msg/A", "int32[0] none"), /has no elements/);
});

test("a length that the payload does not have is refused before memory is taken", () => {
	const payload = Uint8Array.of(0, 1, 0, 0, 0xff, 0xff, 0xff, 0xff);
	for (const schema of ["float64[] x", "string[] x", "string x", "wstring x", "bool[4000000000] x"]) {
		assert.throws(() => decode(parseSchema("a/msg/A", schema), payload), /ends before its content/, schema);
	}
});

test("a long array unfolds in ranges, and a path finds its numbers", () => {
	const type = parseSchema("a/msg/A", "uint8 MODE_ON=1\nuint8 mode\nuint8[] data");
	const message = { mode: 1, data: Uint8Array.from({ length: 1_000_000 }, (_, i) => i % 251) };
	const opened = ["data", "data[10000 … 19999]", "data[10100 … 10199]"];
	const lines = linesOf(type, message, new Map(opened.map((path) => [path, true])));
	assert.equal(lines.length, 2 + 3 * 100);
	assert.equal(lines[0].note, "MODE_ON");
	assert.equal(lines.find(({ path }) => path === "data[10150]")?.text, String(10150 % 251));
	assert.equal(numberAt(message, "data[10150]"), 10150 % 251);
	for (const path of ["data[1000000]", "data", "constructor", "mode.x", "data.length"])
		assert.equal(numberAt(message, path), NaN, path);
});

/** @type {(encoding: string, step: number, bytes: number[], is_bigendian?: number) => ReturnType<typeof toPixels>} */
const twoByTwo = (encoding, step, bytes, is_bigendian = 0) =>
	toPixels({ width: 2, height: 2, encoding, step, is_bigendian, data: Uint8Array.from(bytes) });

test("each encoding gives its colours", () => {
	const orange = [250, 120, 10];
	/** @type {[string, number[], number[]?][]} the first row, and the second where that differs */
	const images = [
		["rgb8", [250, 120, 10, 250, 120, 10, 99]],
		["bgr8", [10, 120, 250, 10, 120, 250]],
		["8UC3", [10, 120, 250, 10, 120, 250]],
		["rgba8", [250, 120, 10, 0, 250, 120, 10, 0]],
		["bgra8", [10, 120, 250, 0, 10, 120, 250, 0]],
		["rgb16", [1, 250, 1, 120, 1, 10, 1, 250, 1, 120, 1, 10]],
		["bayer_rggb8", [250, 120], [120, 10]],
		["bayer_gbrg8", [120, 10], [250, 120]],
		["bayer_bggr16", [0, 10, 0, 120], [0, 120, 0, 250]],
		["yuv422", [60, 142, 193, 142]],
		["yuv422_yuy2", [142, 60, 142, 193]],
		["nv12", [142, 142], [142, 142, 60, 193]],
		["nv21", [142, 142], [142, 142, 193, 60]],
	];
	for (const [encoding, first, second = first] of images) {
		const { rgba } = twoByTwo(encoding, first.length, [...first, ...second]);
		for (const [i, channel] of rgba.entries()) assert.ok(Math.abs(channel - (orange[i % 4] ?? 255)) <= 2, `${encoding}: ${rgba}`);
	}
	assert.deepEqual([...twoByTwo("mono8", 2, [1, 2, 3, 4]).rgba.subarray(12)], [4, 4, 4, 255]);
});

test("a depth is in metres, and clear where there is none", () => {
	const metres = [...new Uint8Array(Float32Array.of(0.5, NaN, 2, 1).buffer)];
	const images = [
		twoByTwo("32FC1", 8, metres),
		twoByTwo("16UC1", 4, [0xf4, 1, 0, 0, 0xd0, 7, 0xe8, 3]),
		twoByTwo("16UC1", 4, [1, 0xf4, 0, 0, 7, 0xd0, 3, 0xe8], 1),
	];
	for (const { rgba, measure } of images) {
		assert.deepEqual([measure?.low, measure?.high, measure?.values[3], measure?.isDepth], [0.5, 2, 1, true]);
		assert.deepEqual([rgba[3], rgba[7]], [255, 0]);
	}
});

test("an image that does not add up is refused with the cause", () => {
	assert.throws(() => twoByTwo("rgb8", 6, [1, 2, 3]), /has 3 bytes, but 2 × 2 of rgb8 needs 12/);
	assert.throws(() => twoByTwo("rgb8", 0, [1, 2, 3, 4, 5, 6]), /step of 0 bytes is too short/);
	assert.throws(() => twoByTwo("constructor", 2, [1, 2, 3, 4]), /cannot draw the encoding/);
	const huge = { width: 1e5, height: 1e5, encoding: "mono8", step: 1e5, is_bigendian: 0, data: new Uint8Array() };
	assert.throws(() => toPixels(huge), /more than the 33554432 pixels/);
});

test("compressed depth undoes each of PNG's filters", async () => {
	/** @type {(name: string, content: Buffer) => Buffer} */
	const chunk = (name, content) => {
		const whole = Buffer.concat([Buffer.alloc(4), Buffer.from(name), content, Buffer.alloc(4)]);
		whole.writeUInt32BE(content.length);
		return whole;
	};
	// Each row holds 1000 and 2000, which are 03e8 and 07d0, behind the number of its filter.
	const rows = Buffer.from("0003e807d0" + "0103e804e8" + "0200000000" + "03027402f4" + "0400000000", "hex");
	const header = Buffer.alloc(12);
	header.writeFloatLE(3000, 4);
	header.writeFloatLE(500, 8);
	const png = [Buffer.from("89504e470d0a1a0a", "hex"), chunk("IHDR", Buffer.from("00000002000000051000000000", "hex"))];
	const data = new Uint8Array(Buffer.concat([header, ...png, chunk("IDAT", deflateSync(rows)), chunk("IEND", Buffer.alloc(0))]));

	const { values } = await decodeDepth({ format: "16UC1; compressedDepth png", data });
	assert.deepEqual([...values], [1, 2, 1, 2, 1, 2, 1, 2, 1, 2]);
	const inverse = await decodeDepth({ format: "32FC1; compressedDepth png", data });
	assert.deepEqual([...inverse.values.subarray(0, 2)], [6, 2]);
	const random = seeded(2);
	for (let round = 0; round < 200; round++) await mayRefuse(() => decodeDepth({ format: "16UC1", data: damaged(data, random) }));
});

test("frames are looked up across a tree, and between two times", () => {
	const frames = new Frames();
	/** @type {(parent: string, child: string, sec: number, x: number, yaw: number, isStatic?: boolean) => void} */
	const add = (frame_id, child_frame_id, sec, x, yaw, isStatic = false) => {
		const transform = { translation: { x, y: 0, z: 0 }, rotation: { x: 0, y: 0, z: Math.sin(yaw / 2), w: Math.cos(yaw / 2) } };
		frames.add({ transforms: [{ header: { frame_id, stamp: { sec, nanosec: 0 } }, child_frame_id, transform }] }, isStatic);
	};
	/** @type {(target: string, source: string, time?: number) => number[] | undefined} */
	const originOf = (target, source, time) => {
		const transform = frames.lookup(target, source, time);
		const point = transform && apply(transform, { x: 0, y: 0, z: 0 });
		return point && [point.x, point.y].map((metres) => Math.round(metres * 100) / 100 + 0);
	};
	add("/odom", "base", 10, 0, 0);
	add("odom", "base", 12, 4, Math.PI / 2);
	add("base", "laser", 0, 2, 0, true);
	add("odom", "dock", 0, -1, 0, true);
	add("a", "b", 0, 1, 0);
	add("b", "a", 0, 1, 0);
	assert.equal(frames.mainRoot(), "odom");
	assert.deepEqual(originOf("odom", "laser"), [4, 2]);
	assert.deepEqual(originOf("odom", "laser", 11), [3.41, 1.41]);
	assert.deepEqual(originOf("laser", "dock"), [-2, 5]);
	assert.equal(originOf("odom", "a"), undefined);
	add("odom", "base", 1, 7, 0); // a bag has started again
	assert.deepEqual(originOf("odom", "base"), [7, 0]);
});

test("no two boxes of a graph overlap, whatever its cycles", () => {
	const random = seeded(3);
	for (let round = 0; round < 50; round++) {
		const sizes = Array.from({ length: 2 + random(40) }, () => ({ along: 20 + random(100), across: 20 + random(20) }));
		const pairs = Array.from(
			{ length: random(60) },
			() => /** @type {[number, number]} */ ([random(sizes.length), random(sizes.length)]),
		);
		const edges = pairs.filter(([from, to]) => from !== to);
		const { boxes, routes } = arrange(sizes, edges, 40, { along: 800, across: 600 });
		for (const [i, a] of boxes.entries()) {
			for (const b of boxes.slice(0, i)) {
				/** @type {(axis: "along" | "across") => boolean} */
				const isApart = (axis) => Math.abs(a[axis] - b[axis]) >= (a.size[axis] + b.size[axis]) / 2;
				assert.ok(isApart("along") || isApart("across"), `round ${round}`);
			}
		}
		assert.deepEqual(
			routes.map((route) => [boxes.indexOf(route[0]), boxes.indexOf(route[route.length - 1])]),
			edges,
		);
	}
});

test("a series keeps its newest samples, and starts again with the clock", () => {
	const series = new Series();
	for (let i = 0; i < 200_000; i++) series.add(i, 2 * i);
	assert.equal(series.value(series.indexAt(150_000.5)), 300_000);
	assert.equal(series.indexAt(1000), -1);
	series.add(5, 1);
	assert.deepEqual([series.length, series.time(0), series.value(0)], [1, 5, 1]);
});

test("a parameter's text keeps its type and every digit", () => {
	assert.equal(valueToJSON("integer", " 9223372036854775807"), "9223372036854775807");
	assert.equal(valueToJSON("double array", formatValue("double array", [1, -0.5])), "[1,-0.5]");
	assert.equal(valueToJSON("string array", formatValue("string array", ['a, "b"'])), '["a, \\"b\\""]');
	assert.equal(valueToJSON("byte array", formatValue("byte array", "AP8=")), '"AP8="');
	assert.equal(valueToJSON("string", "true"), '"true"');
	assert.equal(valueToJSON("bool array", "[]"), "[]");
	assert.throws(() => valueToJSON("integer", "1.5"), /not an integer/);
	assert.throws(() => valueToJSON("integer", "9223372036854775808"), /not an integer/);
	assert.throws(() => valueToJSON("double", ""), /not a finite number/);
	assert.throws(() => valueToJSON("double array", '1}],"x":[2'), /not a finite number/);
});

test("a layout survives its URL", () => {
	const fragment = "#topics;plot?y=/odom:pose.covariance%5B7%5D&y=/a:b;log?filter=a%3Bb+%26%3F%23%25";
	const places = parseLayout(fragment);
	assert.deepEqual(places[1].options.getAll("y"), ["/odom:pose.covariance[7]", "/a:b"]);
	assert.equal(places[2].options.get("filter"), "a;b &?#%");
	assert.equal(formatLayout(places), fragment);
	assert.deepEqual(parseLayout(formatLayout([])), []);
	const random = seeded(4);
	for (let round = 0; round < 500; round++) {
		const once = formatLayout(parseLayout(Buffer.from(damaged(Buffer.from(fragment), random)).toString()));
		assert.equal(formatLayout(parseLayout(once)), once);
	}
});

test("numbers are short, and keep their whole part", () => {
	const numbers = [0.1 + 0.2, 1797857335.25, 1e-7, -2.5e21, NaN, 100];
	assert.deepEqual(
		numbers.map((number) => formatNumber(number)),
		["0.3", "1797857335", "1e-7", "-2.5e+21", "NaN", "100"],
	);
	assert.deepEqual([0, 720, 999, 14_480, 3e7].map(formatBytes), ["0 B", "720 B", "1 kB", "14 kB", "30 MB"]);
});
