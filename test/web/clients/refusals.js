import assert from "node:assert/strict";
import { text } from "node:stream/consumers";
import { describe, test } from "node:test";
import { Action, Param, Service, Topic } from "roslib";
import WebSocket from "ws";
import { ask, call, connectRos, encode, setup, twist, until, Viewer } from "./support.js";

// The bridge has signed its certificate itself.
const selfSigned = { rejectUnauthorized: false };

/** Returns the status of a handshake, and the reason of a refusal. */
function knock(link, options = {}) {
	return new Promise((resolve, reject) => {
		const socket = new WebSocket(link, ["foxglove.sdk.v1"], options);
		socket.on("open", () => socket.close());
		socket.on("close", () => resolve("101"));
		socket.on("unexpected-response", async (_request, response) => {
			const connection = response.socket;
			resolve(`${response.statusCode} ${await text(response)}`);
			connection.destroy();
		});
		socket.on("error", reject);
	});
}

/** Knocks until the bridge has room, which it has a moment after a client has left. */
function knockWithRoom(link, options) {
	return until("room", async () => {
		const answer = await knock(link, options);
		return !answer.startsWith("503") && answer;
	});
}

const told = (viewer, pattern) => viewer.next("status", ({ message }) => pattern.test(message));
const toldRos = (ros, pattern) => until(pattern, () => ros.statuses.some((status) => pattern.test(status)));

describe("the bridge refuses", () => {
	test("a foreign Origin, and names the flag that lets it in", async () => {
		const origin = "https://app.foxglove.dev";
		assert.match(await knock(setup.reading, { origin }), /^403 .*--allow-origin https:\/\/app.foxglove.dev/);
		assert.match(await knock(setup.reading, { origin: "http://127.0.0.1:1" }), /^403/);
		assert.equal(await knock(setup.reading, { origin: `http://${new URL(setup.reading).host}` }), "101");
		assert.equal(await knockWithRoom(setup.narrow, { origin }), "101");
		assert.match(await knockWithRoom(setup.narrow, { origin: `${origin}.other.test` }), /^403/);
	});

	test("a foreign Host, and names the flag that lets it in", async () => {
		const rebound = { headers: { Host: "robot.test:8765" }, origin: "http://robot.test:8765" };
		assert.match(await knock(setup.reading, rebound), /^403 .*--allow-host robot.test/);
		assert.equal(await knockWithRoom(setup.narrow, rebound), "101");
	});

	test("a client without the token that it has made for another address", async (t) => {
		assert.match(setup.reading, /^ws:\/\/127.0.0.1:\d+\/$/);
		assert.match(setup.exposed, /^wss:.*\?token=\w{26}$/);
		assert.match(await knock(setup.exposed.replace(/\?.*/, ""), selfSigned), /^401 .*token/);
		assert.match(await knock(`${setup.exposed}x`, selfSigned), /^401/);
		assert.equal((await new Viewer(t, setup.exposed, undefined, selfSigned).receive("/static", 2)).length, 2);
	});

	test("all of Foxglove's that drives, without --control", async (t) => {
		const viewer = new Viewer(t, setup.reading);
		const channel = await viewer.channel("/cmd_vel");
		const id = viewer.client.advertise({ topic: "/cmd_vel", encoding: "cdr", schemaName: channel.schemaName });
		viewer.client.sendMessage(id, encode(channel, twist(99, 0)));
		await told(viewer, /cmd_vel.*--control/);
		viewer.client.setParameters([{ name: "/robot.password", value: "open" }]);
		await told(viewer, /password.*--control/);
		viewer.client.sendServiceCallRequest({ serviceId: 1, callId: 1, encoding: "cdr", data: new DataView(new ArrayBuffer(8)) });
		assert.match((await viewer.next("serviceCallFailure")).message, /--control/);
		assert.equal((await viewer.parameters("/robot.password"))["/robot.password"].value, "secret");
		assert.deepEqual(viewer.seen.advertiseServices, []);
	});

	for (const [link, flag] of [
		[setup.reading, "--control"],
		[setup.narrow, "--drive"],
	]) {
		test(`all of roslib's that drives, for ${flag}`, async (t) => {
			const ros = await connectRos(t, link);
			const named = new RegExp(flag);
			new Topic({ ros, name: "/cmd_vel", messageType: "geometry_msgs/Twist" }).publish(twist(99, 0));
			await toldRos(ros, new RegExp(`publish: /cmd_vel.*${flag}`));
			await assert.rejects(call(ros, "/shout", { text: "hey" }), named);
			await assert.rejects(call(ros, "/count/_action/cancel_goal", {}), named);
			await assert.rejects(ask(new Param({ ros, name: "/robot:speed" }), "set", 0), named);
			await assert.rejects(ask(new Param({ ros, name: "/robot:speed" }), "delete"), named);
			const action = new Action({ ros, name: "/count", actionType: "example_interfaces/action/Fibonacci" });
			assert.match(await new Promise((resolve) => action.sendGoal({ order: 1 }, resolve, undefined, resolve)), named);
			action.advertise(() => {});
			await toldRos(ros, new RegExp(`advertise_action.*${flag}`));
			await new Service({ ros, name: "/shout", serviceType: "std_srvs/Empty" }).advertiseAsync(async () => ({}));
			await toldRos(ros, new RegExp(`advertise_service.*${flag}`));
		});
	}

	test("to show what is hidden, and a client too many", async (t) => {
		const ros = await connectRos(t, setup.narrow);
		assert.ok(!(await ask(ros, "getTopics")).topics.includes("/probe"));
		new Topic({ ros, name: "/probe" }).subscribe(() => assert.fail("a hidden message"));
		await toldRos(ros, /probe.*--hide/);
		await assert.rejects(ask(new Param({ ros, name: "/robot:password" }), "get"));
		const allowed = new Topic({ ros, name: "/allowed/word", messageType: "std_msgs/String", latch: true });
		allowed.publish({ data: "yes" });

		const viewer = await until("viewer", async () => {
			const viewer = new Viewer(t, setup.narrow);
			return Promise.race([viewer.closed.then(() => false), new Promise((resolve) => viewer.client.on("open", () => resolve(viewer)))]);
		});
		assert.deepEqual(await viewer.receive("/allowed/word"), [{ data: "yes" }]);
		assert.ok(!("/robot.password" in (await viewer.parameters("/robot.speed"))));
		assert.ok(!viewer.seen.advertise.some(({ topic }) => ["/probe", "/parameter_events"].includes(topic)));
		assert.match(await knock(setup.narrow), /^503 .*--max-clients/);
	});

	test("assets outside a package, and files that are none", async (t) => {
		const viewer = new Viewer(t, setup.reading);
		await viewer.next("serverInfo");
		const reasons = {
			"package://arm/../outside.stl": /out of the package/,
			"package://arm/%2e%2e/outside.stl": /out of the package/,
			"package://../outside.stl": /out of the package/,
			"package://arm/meshes/link.stl": /link/,
			"package://arm/keys.yaml": /only files that end in/,
			"package://leg/base.stl": /no such package/,
			"file:///outside.stl": /package:\/\//,
		};
		for (const [id, [uri, reason]] of Object.entries(reasons).entries()) {
			viewer.client.fetchAsset(uri, id);
			assert.match((await viewer.next("fetchAssetResponse", ({ requestId }) => requestId === id)).error, reason);
		}
	});

	test("a message above the limit", async (t) => {
		const viewer = new Viewer(t, setup.reading);
		await viewer.next("serverInfo");
		viewer.socket.send(" ".repeat((1 << 20) + 1));
		assert.equal((await viewer.closed).code, 1009);
	});
});
