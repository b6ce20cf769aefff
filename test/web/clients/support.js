// The two real clients, wrapped so that a test can wait for what they are told.
import { setTimeout as sleep } from "node:timers/promises";
import rosmsg from "@foxglove/rosmsg";
import serialization from "@foxglove/rosmsg2-serialization";
import protocol from "@foxglove/ws-protocol";
import { Ros, Service } from "roslib";
import WebSocket from "ws";

/** The name of the robot's own type, and the links to four bridges. */
export const setup = JSON.parse(process.env.SETUP);

const patience = 90_000;

/** Returns the first result of find that is not false or missing. */
export async function until(what, find) {
	for (const end = Date.now() + patience; Date.now() < end; await sleep(10)) {
		const found = await find();
		if (found) return found;
	}
	throw new Error(`no ${what} in time`);
}

/** Turns a function of roslib's, which ends in a callback and one for failure, into a promise. */
export function ask(object, method, ...args) {
	return new Promise((resolve, reject) => object[method](...args, resolve, (reason) => reject(new Error(reason))));
}

/** Calls a service, with time enough for a loaded machine. */
export function call(ros, name, request) {
	const service = new Service({ ros, name });
	return new Promise((resolve, reject) => service.callService(request, resolve, (reason) => reject(new Error(reason)), patience / 1000));
}

const definitionOf = ({ schema }) => rosmsg.parse(schema, { ros2: true });
export const decode = (channel, data) => new serialization.MessageReader(definitionOf(channel)).readMessage(data);
export const encode = (channel, message) => new serialization.MessageWriter(definitionOf(channel)).writeMessage(message);

const events = `serverInfo status message advertise unadvertise advertiseServices parameterValues serviceCallResponse
	serviceCallFailure connectionGraphUpdate fetchAssetResponse`.split(/\s+/);

/** A client of Foxglove's, which ends with the test. */
export class Viewer {
	seen = Object.fromEntries(events.map((name) => [name, []]));
	#calls = 0;

	constructor(t, link, subprotocol = "foxglove.sdk.v1", options = {}) {
		this.socket = new WebSocket(link, [subprotocol], options);
		this.client = new protocol.FoxgloveClient({ ws: this.socket });
		for (const name of events) this.client.on(name, (event) => this.seen[name].push(...[event].flat()));
		this.client.on("error", (error) => t.diagnostic(String(error)));
		this.closed = new Promise((resolve) => this.client.on("close", resolve));
		t.after(() => this.close());
	}

	async close() {
		this.client.close();
		await this.closed;
	}

	next(event, wanted = () => true) {
		return until(`${event} that fits ${wanted}`, () => this.seen[event].find(wanted));
	}

	channel(topic) {
		return this.next("advertise", (channel) => channel.topic === topic);
	}

	/** Subscribes, and returns so many messages as Foxglove's decoder reads them. */
	async receive(topic, count = 1) {
		const channel = await this.channel(topic);
		const id = this.client.subscribe(channel.id);
		const messages = () => this.seen.message.filter((message) => message.subscriptionId === id);
		await until(`${count} of ${topic}`, () => messages().length >= count);
		return messages().map(({ data }) => decode(channel, data));
	}

	async call(name, request) {
		const service = await this.next("advertiseServices", (service) => service.name === name);
		const callId = ++this.#calls;
		const data = encode(service.request, request);
		this.client.sendServiceCallRequest({
			serviceId: service.id,
			callId,
			encoding: "cdr",
			data: new DataView(data.buffer, data.byteOffset, data.byteLength),
		});
		return decode(service.response, (await this.next("serviceCallResponse", (response) => response.callId === callId)).data);
	}

	/** Waits until the bridge knows a node's parameters, and returns all by name. */
	parameters(wanted) {
		return until(wanted, async () => {
			const id = `all ${++this.#calls}`;
			this.client.getParameters([], id);
			const { parameters } = await this.next("parameterValues", (values) => values.id === id);
			const byName = Object.fromEntries(parameters.map((parameter) => [parameter.name, parameter]));
			return wanted in byName && byName;
		});
	}
}

/** Returns a client of roslib's, which ends with the test, once the bridge knows the robot. Its statuses are all that it is told. */
export async function connectRos(t, link) {
	const ros = new Ros();
	ros.statuses = [];
	const emit = ros.emit.bind(ros);
	ros.emit = (name, event) => {
		if (name.startsWith("status")) ros.statuses.push(event.msg);
		return emit(name, event);
	};
	ros.leave = async () => {
		if (!ros.isConnected) return;
		const closed = new Promise((resolve) => ros.once("close", resolve));
		ros.close();
		await closed;
	};
	ros.on("error", () => {});
	// A bridge has room only a moment after the last test's clients have left.
	await until("connection", async () => {
		const outcome = new Promise((resolve) => ros.once("connection", () => resolve(true)).once("close", () => resolve(false)));
		await ros.connect(link);
		return outcome;
	});
	t.after(ros.leave);
	const has = async (method, ...names) => {
		const known = await ask(ros, method);
		return names.every((name) => (known.topics ?? known).includes(name));
	};
	await until("robot", async () => {
		const robot = (await has("getNodes", "/robot")) && (await has("getActionServers", "/count"));
		return robot && (await has("getServices", "/add_two_ints", "/shout")) && (await has("getTopics", "/cmd_vel", "/chatter"));
	});
	return ros;
}

/** Subscribes with roslib, and returns so many messages. */
export async function receive(topic, count = 1) {
	const messages = [];
	topic.subscribe((message) => messages.push(message));
	await until(`${count} of ${topic.name}`, () => messages.length >= count);
	return messages;
}

export const twist = (x, z) => ({ linear: { x, y: 0, z: 0 }, angular: { x: 0, y: 0, z } });

/** What /probe carries, but for the fields whose spelling depends on the protocol. */
export const probe = {
	label: 'ünï "x" </script>',
	flags: [true, false],
	parts: [
		{ id: -1, name: "left" },
		{ id: 2, name: "right" },
	],
};
