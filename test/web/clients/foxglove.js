import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { encode, probe, setup, twist, until, Viewer } from "./support.js";

describe("Foxglove's client", () => {
	for (const subprotocol of ["foxglove.sdk.v1", "foxglove.websocket.v1"]) {
		test(`decodes a type that the bridge has never seen, as ${subprotocol}`, async (t) => {
			const viewer = new Viewer(t, setup.reading, subprotocol);
			const info = await viewer.next("serverInfo");
			assert.equal(viewer.socket.protocol, subprotocol);
			assert.ok(info.metadata.ROS_DISTRO);
			assert.deepEqual(info.capabilities, ["parameters", "parametersSubscribe", "connectionGraph", "assets"]);
			assert.equal((await viewer.channel("/probe")).schemaName, setup.type);
			const [message] = await viewer.receive("/probe");
			assert.deepEqual(message, {
				...probe,
				big: -4000000000n,
				blob: Uint8Array.of(1, 2, 255),
				ranges: Float32Array.of(0.5, Infinity, NaN),
				offsets: Int16Array.of(-300, 7),
				pair: Float64Array.of(1, -2.25),
				flags: message.flags,
			});
			assert.deepEqual([...message.flags].map(Boolean), probe.flags);
		});
	}

	test("gets what Cyclone DDS and each Go node have latched, however late it comes", async (t) => {
		for (const viewer of [new Viewer(t, setup.reading), new Viewer(t, setup.reading)]) {
			const texts = await viewer.receive("/chatter", 2);
			assert.deepEqual(
				texts.map(({ data }) => data.slice(0, 8)),
				["sample 1", "sample 2"],
			);
			const latched = await viewer.receive("/static", 2);
			assert.deepEqual(latched.map(({ data }) => data).sort(), ["from other", "from robot"]);
			const [image] = await viewer.receive("/image");
			assert.deepEqual(image.header, { stamp: { sec: 7, nanosec: 42 }, frame_id: "camera" });
			assert.equal(image.data.length, 1 << 20);
			assert.ok(image.data.every((byte, i) => byte === (i + 7) % 251));
		}
	});

	test("publishes CDR and JSON, and no first message is lost", async (t) => {
		const viewer = new Viewer(t, setup.control);
		const channel = await viewer.channel("/cmd_vel");
		const advertise = (encoding) => viewer.client.advertise({ topic: "/cmd_vel", encoding, schemaName: channel.schemaName });
		viewer.client.sendMessage(advertise("cdr"), encode(channel, twist(0.25, -1)));
		viewer.client.sendMessage(advertise("json"), new TextEncoder().encode('{"linear": {"x": 0.5}}'));
		await viewer.parameters("/robot.speed"); // which is answered after both
		assert.deepEqual(viewer.seen.status, []);
	});

	test("brings a type of its own, which another bridge then learns", async (t) => {
		const [author, reader] = [new Viewer(t, setup.control), new Viewer(t, setup.reading)];
		await author.next("serverInfo");
		const channel = { topic: "/notes", encoding: "cdr", schemaName: "web_msgs/msg/Note", schema: "string text\nuint16 stars" };
		const id = author.client.advertise(channel);
		const repeating = setInterval(() => author.client.sendMessage(id, encode(channel, { text: "hi", stars: 5 })), 50);
		const [note] = await reader.receive("/notes").finally(() => clearInterval(repeating));
		assert.deepEqual(note, { text: "hi", stars: 5 });
		await author.close();
		const notes = await reader.channel("/notes");
		await reader.next("unadvertise", (withdrawn) => withdrawn === notes.id);
	});

	test("calls services of Go and of Cyclone DDS", async (t) => {
		const viewer = new Viewer(t, setup.control);
		assert.deepEqual(await viewer.call("/shout", { text: "hey" }), { text: "hey!" });
		assert.deepEqual(await viewer.call("/add_two_ints", { a: 40n, b: 2n }), { sum: 42n });
	});

	test("gets, sets and follows parameters", async (t) => {
		const viewer = new Viewer(t, setup.control);
		await viewer.next("serverInfo");
		const all = await viewer.parameters("/robot.speed");
		assert.deepEqual(all["/robot.speed"], { name: "/robot.speed", value: 1.5, type: "float64" });
		assert.deepEqual(all["/robot.key"], { name: "/robot.key", value: "AQID", type: "byte_array" });

		viewer.client.setParameters([{ name: "/robot.speed", value: 9 }], "too fast");
		assert.match((await viewer.next("status", ({ id }) => id === "too fast")).message, /speed/);
		assert.equal((await viewer.next("parameterValues", ({ id }) => id === "too fast")).parameters[0].value, 1.5);

		viewer.client.subscribeParameterUpdates(["/robot.speed"]);
		let speed = 2;
		const update = await until("update", () => {
			viewer.client.setParameters([{ name: "/robot.speed", value: 2 + (speed++ % 2) }]);
			return viewer.seen.parameterValues.find(({ id }) => id === undefined);
		});
		assert.equal(update.parameters[0].type, "float64");
	});

	test("follows the connection graph", async (t) => {
		const viewer = new Viewer(t, setup.reading);
		await viewer.next("serverInfo");
		viewer.client.subscribeConnectionGraph();
		const has = (list, name, key, nodes) => list.some((entry) => entry.name === name && String(entry[key]) === nodes);
		await viewer.next("connectionGraphUpdate", (update) => has(update.publishedTopics, "/static", "publisherIds", "/other,/robot"));
		await viewer.next("connectionGraphUpdate", (update) => has(update.advertisedServices, "/shout", "providerIds", "/robot"));
	});

	test("fetches a mesh", async (t) => {
		const viewer = new Viewer(t, setup.reading);
		await viewer.next("serverInfo");
		viewer.client.fetchAsset("package://arm/meshes/base.stl", 7);
		const { data } = await viewer.next("fetchAssetResponse", ({ requestId }) => requestId === 7);
		assert.equal(new TextDecoder().decode(data), "solid base");
	});
});
