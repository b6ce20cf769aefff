// Subscribes once to each topic that a panel listens to, and again when the topic or the connection returns.

import { decode } from "../ros/cdr.js";
import { parseSchema } from "../ros/schema.js";

/** @import { Struct } from "../ros/messages.js" */
/** @import { MessageType } from "../ros/schema.js" */
/** @import { Advertisement, Socket } from "./socket.js" */

/**
 * @typedef {Advertisement & {type?: MessageType}} TypedChannel
 * @typedef {(message: Message) => void} Listener
 * @typedef {{listeners: Set<Listener>, id?: number, channel?: TypedChannel, last?: Message}} Subscription
 */

/** A message that is decoded only if someone reads it. Reading throws if its schema or its bytes are wrong. */
export class Message {
	arrival = performance.now();
	#channel;
	/** @type {Struct | undefined} */
	#value;

	/**
	 * @param {TypedChannel} channel
	 * @param {number} time when the bridge received it, in seconds
	 * @param {Uint8Array} payload
	 */
	constructor(channel, time, payload) {
		this.#channel = channel;
		this.time = time;
		this.payload = payload;
	}

	get type() {
		this.#channel.type ??= parseSchema(this.#channel.schemaName, this.#channel.schema);
		return this.#channel.type;
	}

	get value() {
		this.#value ??= decode(this.type, this.payload);
		return this.#value;
	}
}

export class Topics {
	#socket;
	/** @type {Map<number, TypedChannel>} */
	#channels = new Map();
	/** @type {Map<string, Subscription>} by topic */
	#subscriptions = new Map();
	/** @type {Map<number, Subscription>} those that the bridge knows of */
	#byId = new Map();
	#lastId = 0;

	/** @param {Socket} socket */
	constructor(socket) {
		this.#socket = socket;
		socket.on("advertise", ({ channels }) => {
			for (const channel of channels) this.#channels.set(channel.id, channel);
			this.#attachAll();
		});
		socket.on("unadvertise", ({ channelIds }) => this.#withdraw(channelIds));
		socket.open.watch(() => this.#withdraw([...this.#channels.keys()]));
		socket.onMessage = (id, time, payload) => {
			const subscription = this.#byId.get(id);
			if (!subscription?.channel) return;
			const message = new Message(subscription.channel, time, payload);
			subscription.last = message;
			for (const listener of subscription.listeners) listener(message);
		};
	}

	/**
	 * Calls a function with each message of a topic, which need not exist yet, and returns what stops that.
	 * Where another panel listens already, it begins with the last message.
	 * @param {string} topic
	 * @param {Listener} listener
	 * @param {boolean} wholeHistory whether to begin instead with every message that publishers have latched
	 */
	subscribe(topic, listener, wholeHistory) {
		/** @type {Subscription} */
		const subscription = this.#subscriptions.get(topic) ?? { listeners: new Set() };
		this.#subscriptions.set(topic, subscription);
		subscription.listeners.add(listener);
		if (wholeHistory) this.#detach(subscription);
		else if (subscription.last) listener(subscription.last);
		this.#attachAll();
		return () => {
			subscription.listeners.delete(listener);
			if (subscription.listeners.size > 0) return;
			this.#detach(subscription);
			this.#subscriptions.delete(topic);
		};
	}

	#attachAll() {
		for (const channel of this.#channels.values()) {
			const subscription = this.#subscriptions.get(channel.topic);
			if (!subscription || subscription.channel) continue;
			this.#lastId++;
			subscription.id = this.#lastId;
			subscription.channel = channel;
			this.#byId.set(subscription.id, subscription);
			this.#socket.send({ op: "subscribe", subscriptions: [{ id: subscription.id, channelId: channel.id }] });
		}
	}

	/** @param {Subscription} subscription */
	#detach(subscription) {
		if (subscription.id === undefined) return;
		const isAdvertised = subscription.channel && this.#channels.has(subscription.channel.id);
		if (isAdvertised) this.#socket.send({ op: "unsubscribe", subscriptionIds: [subscription.id] });
		this.#byId.delete(subscription.id);
		subscription.id = undefined;
		subscription.channel = undefined;
	}

	/** @param {number[]} channelIds */
	#withdraw(channelIds) {
		for (const id of channelIds) this.#channels.delete(id);
		for (const subscription of this.#byId.values()) {
			if (subscription.channel && !this.#channels.has(subscription.channel.id)) this.#detach(subscription);
		}
		this.#attachAll();
	}
}
