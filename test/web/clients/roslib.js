import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { Action, Param, Service, Topic } from "roslib";
import { ask, call, connectRos, decode, probe, receive, setup, twist, until } from "./support.js";

const fibonacci = "example_interfaces/action/Fibonacci";

/** Sends a goal, and returns its feedback and how it has ended. With cancel, the first feedback cancels it. */
function runGoal(action, goal, cancel = false) {
	const feedback = [];
	return new Promise((resolve) => {
		const onFeedback = ({ sequence }) => {
			feedback.push(sequence);
			if (cancel) action.cancelGoal(id);
		};
		const id = action.sendGoal(
			goal,
			(result) => resolve({ result, feedback }),
			onFeedback,
			(failure) => resolve({ failure, feedback }),
		);
	});
}

describe("roslib", () => {
	const json = { ...probe, big: -4000000000, blob: "AQL/", ranges: [0.5, null, null], offsets: [-300, 7], pair: [1, -2.25] };
	for (const compression of ["none", "png"]) {
		test(`receives a type that the bridge has never seen, with the compression ${compression}`, async (t) => {
			const ros = await connectRos(t, setup.reading);
			const [message] = await receive(new Topic({ ros, name: "/probe", messageType: setup.type.replace("/msg", ""), compression }));
			assert.deepEqual(message, json);
		});
	}

	test("receives it as CBOR, with typed arrays", async (t) => {
		const ros = await connectRos(t, setup.reading);
		const [message] = await receive(new Topic({ ros, name: "/probe", compression: "cbor" }));
		assert.deepEqual(
			{ ...message, blob: [...message.blob] },
			{ ...json, blob: [1, 2, 255], ranges: Float32Array.of(0.5, Infinity, NaN), offsets: Int16Array.of(-300, 7) },
		);
	});

	test("receives it raw, and decodes it as Lichtblick does", async (t) => {
		const ros = await connectRos(t, setup.reading);
		const [{ bytes, secs }] = await receive(new Topic({ ros, name: "/probe", compression: "cbor-raw" }));
		const { topics, types, typedefs_full_text } = await ask(ros, "getTopicsAndRawTypes");
		assert.ok(types.includes("rcl_interfaces/msg/Log"));
		assert.deepEqual(decode({ schema: typedefs_full_text[topics.indexOf("/probe")] }, new Uint8Array(bytes)).parts, probe.parts);
		assert.ok(secs > 1e9);
	});

	test("joins fragments", async (t) => {
		const ros = await connectRos(t, setup.reading);
		const message = new Promise((resolve) => ros.once("/probe", resolve));
		ros.callOnConnection({ op: "subscribe", topic: "/probe", fragment_size: 7 });
		assert.deepEqual((await message).msg, json);
	});

	test("receives from Cyclone DDS, and publishes to it", async (t) => {
		const ros = await connectRos(t, setup.control);
		const texts = await receive(new Topic({ ros, name: "/chatter", messageType: "std_msgs/String", throttle_rate: 100 }), 2);
		assert.match(texts[1].data, /^sample 2 [a-z]{31}$/);
		const [image] = await receive(new Topic({ ros, name: "/image", messageType: "sensor_msgs/msg/Image" }));
		assert.equal(Buffer.from(image.data, "base64").filter((byte, i) => byte === (i + 7) % 251).length, 1 << 20);
		new Topic({ ros, name: "/cmd_vel", messageType: "geometry_msgs/Twist" }).publish(twist(0.75, 2));
		await ask(ros, "getNodes"); // which is answered after that
		assert.deepEqual(ros.statuses, []);
	});

	test("latches a message for another bridge's client, with the stamp filled in", async (t) => {
		const [author, reader] = [await connectRos(t, setup.control), await connectRos(t, setup.reading)];
		const topic = { name: "/goal", messageType: "geometry_msgs/PointStamped" };
		new Topic({ ros: author, ...topic, latch: true }).publish({ header: { frame_id: "map" }, point: { y: 2 } });
		const [{ header, point }] = await receive(new Topic({ ros: reader, ...topic }));
		assert.deepEqual(point, { x: 0, y: 2, z: 0 });
		assert.ok(header.stamp.sec > 1e9);
	});

	test("calls services of Go and of Cyclone DDS", async (t) => {
		const ros = await connectRos(t, setup.control);
		assert.deepEqual(await call(ros, "/shout", { text: "hey" }), { text: "hey!" });
		assert.deepEqual(await call(ros, "/add_two_ints", [40, 2]), { sum: 42 });
		await assert.rejects(call(ros, "/shout", { txet: "hey" }), /no field "txet"/);
		await assert.rejects(call(ros, "/nobody", {}), /has no server/);
	});

	test("sends and cancels goals", async (t) => {
		const action = new Action({ ros: await connectRos(t, setup.control), name: "/count", actionType: fibonacci });
		const { result, feedback } = await runGoal(action, { order: 3 });
		assert.deepEqual(result, { sequence: [0, 1, 2] });
		assert.ok(feedback.every((sequence, i) => i === 0 || sequence.length > feedback[i - 1].length));
		assert.match((await runGoal(action, { order: 0 }, true)).failure, /cancel/i);
	});

	test("serves a service and an action", async (t) => {
		const [server, ros] = [await connectRos(t, setup.control), await connectRos(t, setup.control)];
		const service = { name: "/web/flip", serviceType: "std_srvs/SetBool" };
		await new Service({ ros: server, ...service }).advertiseAsync(async ({ data }) => ({ success: !data, message: "flipped" }));
		const served = new Action({ ros: server, name: "/web/count", actionType: fibonacci });
		const execute = ({ order }, id) => {
			served.sendFeedback(id, { sequence: [order] });
			if (order > 0) served.setSucceeded(id, { sequence: [order, order] });
			if (order < 0) served.setFailed(id);
		};
		served.advertise(execute, (id) => served.setCanceled(id, { sequence: [] }));
		await until("servers", async () => (await ask(ros, "getActionServers")).includes("/web/count"));

		assert.deepEqual(await call(ros, service.name, { data: false }), { success: true, message: "flipped" });
		const action = new Action({ ros, name: "/web/count", actionType: fibonacci });
		assert.deepEqual(await runGoal(action, { order: 4 }), { result: { sequence: [4, 4] }, feedback: [[4]] });
		assert.match((await runGoal(action, { order: -1 })).failure, /abort/i);
		assert.match((await runGoal(action, { order: 0 }, true)).failure, /cancel/i);

		await server.leave();
		await until("end of the servers", async () => !(await ask(ros, "getServices")).includes("/web/flip"));
	});

	test("gets and sets parameters", async (t) => {
		const ros = await connectRos(t, setup.control);
		await until("parameters", async () => (await ask(ros, "getParams")).includes("/robot:gain"));
		const gain = new Param({ ros, name: "/robot:gain" });
		assert.equal(await ask(gain, "get"), 0.5);
		await ask(gain, "set", 2);
		assert.equal(await ask(gain, "get"), 2);
		await assert.rejects(ask(gain, "set", "high"), /double/);
		await assert.rejects(ask(new Param({ ros, name: "/robot:nothing" }), "get"), /not set/);
	});

	test("asks rosapi", async (t) => {
		const ros = await connectRos(t, setup.reading);
		assert.equal(await ask(ros, "getTopicType", "/probe"), setup.type);
		assert.deepEqual(await ask(ros, "getTopicsForType", "sensor_msgs/Image"), ["/image"]);
		assert.equal(await ask(ros, "getServiceType", "/shout"), "fresh_msgs/srv/Shout");
		assert.deepEqual(await ask(ros, "getServicesForType", "fresh_msgs/srv/Shout"), ["/shout"]);
		assert.deepEqual(await ask(new Topic({ ros, name: "/probe" }), "getPublishers"), ["/robot"]);
		assert.ok((await ask(ros, "getNodeDetails", "/robot")).publishing.includes("/probe"));
		assert.deepEqual(ros.decodeTypeDefs(await ask(ros, "getMessageDetails", setup.type)), {
			label: "string",
			big: "int64",
			blob: ["uint8"],
			ranges: ["float"],
			offsets: ["int16"],
			pair: ["double"],
			flags: ["boolean"],
			parts: [{ id: "int8", name: "string" }],
		});
		for (const method of ["getServiceRequestDetails", "getServiceResponseDetails"]) {
			assert.deepEqual((await ask(ros, method, "fresh_msgs/srv/Shout")).typedefs[0].fieldnames, ["text"]);
		}
	});
});
