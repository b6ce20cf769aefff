// Uses the page in Chromium as a person would, and checks what it draws. stage_test.go says what is published.

import assert from "node:assert/strict";
import { after, test } from "node:test";
import { control, empty, laptop, large, launch, markup, newPage, phone, robot } from "./browser.js";
import { assertNear, eventually, findColor, findLayer, panelOf, shows } from "./look.js";

/** @import { BrowserContextOptions, Page } from "playwright-core" */

const browser = await launch();
after(() => browser.close());

/**
 * Adds a test that opens a link, and that also fails if the page has had an error or run a peer's markup.
 * @param {string} name
 * @param {string} link
 * @param {(page: Page) => Promise<void>} use
 * @param {BrowserContextOptions} device
 */
function visit(name, link, use, device = { viewport: { width: 1100, height: 700 } }) {
	test(name, async () => {
		const { page, faults } = await newPage(browser, device);
		try {
			await page.goto(link);
			await use(page);
			assert.equal(
				await page.evaluate(() => "marked" in window || document.querySelector("main img, main script") !== null),
				false,
			);
			assert.deepEqual(faults, []);
		} finally {
			await page.close();
		}
	});
}

visit(
	"the first look has the topics, the graph with its broken match, the log and the finding",
	robot,
	async (page) => {
		const topics = panelOf(page, "Topics");
		await shows(topics.getByRole("option", { name: "/odom" }), /^[\d.]+ Hz$/);
		await shows(topics.getByRole("option", { name: "/scan" }), "broken match");
		const graph = panelOf(page, "Graph");
		for (const name of ["node /base", "node /controller", "topic /cmd_vel", "action /go_to", "node /planner, broken"]) {
			await graph.getByRole("button", { name, exact: true }).waitFor();
		}
		assert.deepEqual(await graph.locator(".edge.broken").allTextContents(), ["reliability"]);
		await graph.getByRole("button", { name: "topic /scan, broken" }).press("Enter");
		await shows(graph, /\/base has best.effort, and \/planner has reliable/);
		await shows(panelOf(page, "Log"), "all cells are balanced");
		await shows(panelOf(page, "Doctor"), /Incompatible QoS, reliability/);

		await panelOf(page, "Doctor").getByRole("button", { name: "/scan" }).click();
		await eventually(async () => {
			const [watchdog, ...others] = (await graph.locator(".vertex text").allTextContents()).sort();
			assert.match(watchdog ?? "", /^\/_gyre_launch_/);
			assert.deepEqual(others, ["/base", "/controller", "/planner", "/scan"]);
		});
	},
	laptop,
);

visit(
	"the view from above puts the map, the scan, the path, the goal and the robot in their places",
	`${robot}#above`,
	async (page) => {
		const above = panelOf(page, "Above");
		await eventually(async () => {
			const room = await findLayer(above, "/map");
			const metre = room.width / 12.2; // the room of 12 m, with its walls
			/** @type {(what: string, x: number, y: number, expected: number[], tolerance: number) => void} */
			const assertAt = (what, x, y, expected, tolerance) => {
				assertNear((x - room.x) / metre, expected[0], tolerance, `x of ${what}`);
				assertNear((room.y - y) / metre, expected[1], tolerance, `y of ${what}`);
			};
			const path = await findLayer(above, "/plan");
			assertAt("the path's corner", path.left, path.top, [-4, 4], 0.15);
			const goal = await findLayer(above, "/goal");
			assertAt("the goal", goal.x, goal.y, [3, 0], 0.15);
			const pose = await findColor(above, "var(--series-0)");
			assertAt("the robot", pose.x, pose.y, [3, 0], 0.3);
			const scan = await findLayer(above, "/scan");
			assertNear((scan.right - room.x) / metre, 6, 0.15, "the scan's hits on the wall");
		});
		await above.getByRole("button", { name: "/odom" }).click();
		await eventually(async () => {
			assert.equal((await findColor(above, "var(--series-0)")).count, 0, "the robot is hidden");
			assert.ok((await findColor(above, "var(--axis-y)")).count > 0, "the frames are drawn");
		});
		await above.getByLabel("Fixed frame").selectOption("base_link");
		await page.waitForURL(/#above\?hide=\/odom&frame=base_link$/);
	},
);

visit(
	"the view from above pans and zooms by keys, mouse and fingers",
	`${robot}#above?hide=/odom&hide=/scan&hide=frames`,
	async (page) => {
		const above = panelOf(page, "Above");
		const view = above.getByRole("group");
		await eventually(async () =>
			assertNear((await findLayer(above, "/plan")).width / (await findLayer(above, "/map")).width, 8 / 12.2, 0.02, "the path"),
		);
		await view.press("Home");
		await page.evaluate(() => new Promise((resolve) => requestAnimationFrame(() => requestAnimationFrame(resolve))));
		const first = await findLayer(above, "/plan");
		/** @type {(what: string, shift: number, factor: number) => Promise<void>} */
		const assertMoved = async (what, shift, factor) => {
			for (const expected of [{ x: first.x + shift, width: first.width * factor }, first]) {
				await eventually(async () => {
					const path = await findLayer(above, "/plan");
					assertNear(path.x, expected.x, 3, `the place after ${what}`);
					assertNear(path.width, expected.width, 3, `the size after ${what}`);
				});
				await view.press("Home");
			}
		};
		await view.press("ArrowLeft");
		await assertMoved("an arrow", 60, 1);
		await view.press("-");
		await assertMoved("minus", 0, 1 / 1.4);

		const box = (await view.boundingBox()) ?? assert.fail("the view is hidden");
		const x = box.x + box.width / 2;
		const y = box.y + box.height / 2;
		await page.mouse.move(x - 50, y);
		await page.mouse.down();
		await page.mouse.move(x, y, { steps: 3 });
		await page.mouse.up();
		await assertMoved("a drag", 50, 1);
		await page.mouse.wheel(0, 300);
		await assertMoved("the wheel", 0, 0.5);

		const session = await page.context().newCDPSession(page);
		/** @type {(reach: number) => {x: number, y: number}[]} */
		const fingers = (reach) => [x - reach, x + reach].map((x) => ({ x, y }));
		await session.send("Input.dispatchTouchEvent", { type: "touchStart", touchPoints: fingers(120) });
		await session.send("Input.dispatchTouchEvent", { type: "touchMove", touchPoints: fingers(60) });
		await session.send("Input.dispatchTouchEvent", { type: "touchEnd", touchPoints: [] });
		await assertMoved("a pinch", 0, 0.5);
	},
	{ viewport: { width: 800, height: 600 }, hasTouch: true },
);

visit("keys alone open a message and plot a number, and the URL brings both back", `${robot}#topics`, async (page) => {
	await shows(panelOf(page, "Topics"), "/odom");
	await page.keyboard.press("/");
	await page.keyboard.type("odometry");
	await page.keyboard.press("Enter");
	const message = panelOf(page, "Message");
	await shows(message, '"base_link"');
	for (const key of [...Array(7).fill("ArrowDown"), "Enter"]) await message.getByRole("tree").press(key);
	await page.waitForURL(/;message\?topic=\/odom;plot\?y=\/odom:pose\.pose\.position\.x$/);

	await page.reload();
	const plot = panelOf(page, "Plot");
	await eventually(async () => {
		assertNear(Number(await plot.locator(".value").textContent()), 3, 0.1, "the robot's x");
		assert.ok((await findColor(plot, "var(--series-0)")).width > 15, "the curve has a length");
	});
	await message.getByRole("treeitem", { selected: true }).click();
	await shows(plot, "Nothing to plot yet");
});

visit("raw and compressed images are drawn, and depths are measured", `${robot}#image`, async (page) => {
	const image = panelOf(page, "Image");
	for (const [topic, format] of [
		["/camera/image/compressed", "jpeg"],
		["/camera/image", "rgba8"],
	]) {
		await image.getByLabel("Topic", { exact: true }).selectOption(topic);
		await shows(image, `160 × 120 · ${format}`);
		const [red, green, blue] = await Promise.all(["#dc2828", "#28b446", "#2850dc"].map((color) => findColor(image, color)));
		assert.ok(
			red.count > 10_000 && red.right <= green.left && red.bottom <= blue.top,
			`${topic}: ${JSON.stringify([red, green, blue])}`,
		);
	}
	for (const [topic, format] of [
		["/camera/depth", /16UC1$/],
		["/camera/depth/compressedDepth", /png$/],
	]) {
		await image.getByLabel("Topic", { exact: true }).selectOption(String(topic));
		await shows(image, format);
		await shows(image, /^1\.00 m4\.00 m$/);
		await image.getByRole("group").hover();
		await shows(image, /: 2\.(49|51) m$/);
	}
	await image.getByLabel("Topic", { exact: true }).selectOption("/camera/cut");
	await shows(image, "Cannot show /camera/cut: it has 100 bytes, but 160 × 120 of rgba8 needs 76800.");
});

visit("the log is filtered, and diagnostics come worst first", `${robot}#log;diagnostics`, async (page) => {
	const log = panelOf(page, "Log");
	/** @type {(lines: string[]) => Promise<void>} */
	const assertLines = (lines) =>
		eventually(async () => assert.deepEqual(new Set(await log.locator(".row .text").allTextContents()), new Set(lines)));
	await shows(log, "all cells are balanced");
	await log.getByLabel("Node").selectOption("monitor");
	await assertLines(["all cells are balanced", "the battery is below 20 %", markup]);
	await log.getByLabel("Least level").selectOption("error");
	await assertLines([markup]);
	await log.getByLabel("Least level").selectOption("");
	await log.getByLabel("Filter").fill("MONITOR -script -cells");
	await assertLines(["the battery is below 20 %"]);

	const diagnostics = panelOf(page, "Diagnostics");
	await eventually(async () => {
		const names = await diagnostics.locator(".row .name").allTextContents();
		// The level of the robot's own check, and so its place, depends on how busy the machine is.
		assert.ok(names.includes("/base: scans"));
		assert.deepEqual(
			names.filter((name) => name !== "/base: scans"),
			["Left motor", "Battery", "Laser"],
		);
	});
	await diagnostics.getByLabel("Filter").fill("battery");
	await eventually(async () => assert.equal(await diagnostics.getByRole("treeitem").count(), 1));
	await diagnostics.getByRole("treeitem", { name: "Battery" }).click();
	await diagnostics.getByRole("treeitem", { name: "Voltage 22.1" }).waitFor();
});

visit("parameters are set with control, and only shown without", `${control}#parameters?node=/controller`, async (page) => {
	const { page: onlooker } = await newPage(browser, laptop);
	await onlooker.goto(`${robot}#parameters?node=/controller`);
	const seen = panelOf(onlooker, "Parameters");
	await shows(seen, /^0\.35$/);
	await shows(seen, "start the bridge with --control");
	assert.equal(await seen.getByRole("textbox").count(), 0);

	const parameters = panelOf(page, "Parameters");
	/** @type {(name: string, text: string, outcome: RegExp) => Promise<void>} */
	const set = async (name, text, outcome) => {
		const field = parameters.getByRole("textbox", { name, exact: true });
		await field.fill(text);
		await field.press("Enter");
		await shows(field.locator(".."), outcome);
	};
	await set("speed", "fast", /^Not set: "fast" is not a finite number/);
	await set("speed", "9", /^Not set: .*range/);
	await set("speed", "2", /^Set\.$/);
	await shows(seen, /^2\.0$/);
	await onlooker.close();

	await parameters.getByLabel("Node").selectOption("/monitor");
	await set("serial", "9223372036854775805", /^Set\.$/);
	assert.equal(await parameters.getByLabel("serial").inputValue(), "9223372036854775805");
	await parameters.getByLabel("verbose").click();
	await shows(parameters.getByLabel("verbose").locator(".."), /^Set\.$/);
	await page.waitForURL(/monitor/);
	await page.reload();
	await parameters.getByRole("checkbox", { name: "verbose", checked: true }).waitFor();
});

const everywhere = "log;diagnostics?filter=laser;parameters?node=/monitor;message?topic=/note;image?topic=/photo";
visit(
	"a peer's text is only text",
	`${control}#${everywhere};graph?around=${encodeURIComponent(markup)}`,
	async (page) => {
		await panelOf(page, "Log").getByRole("option", { name: markup }).last().dispatchEvent("click");
		await panelOf(page, "Diagnostics").getByRole("treeitem", { name: "Laser" }).click();
		await panelOf(page, "Message").getByRole("treeitem").click();
		for (const name of ["Log", "Diagnostics", "Parameters", "Message", "Image", "Graph"])
			await shows(panelOf(page, name), markup);
		await page.getByRole("textbox", { name: "label" }).fill("");
		await page.keyboard.press("Enter");
		await shows(page.locator(".outcome"), markup);
	},
	laptop,
);

test("the browser refuses to make markup of a string, and to reach another site", async () => {
	const { page } = await newPage(browser, phone);
	await page.goto(`${empty}#;`);
	await assert.rejects(
		page.evaluate((text) => document.body.insertAdjacentHTML("beforeend", text), markup),
		/TrustedHTML/,
	);
	const violated = page.evaluate(
		() => new Promise((resolve) => addEventListener("securitypolicyviolation", (event) => resolve(event.effectiveDirective))),
	);
	await assert.rejects(page.evaluate((link) => fetch(link, { mode: "no-cors" }), new URL(robot).origin));
	assert.equal(await violated, "connect-src");
	await page.close();
});

visit("the page goes on by itself when the bridge is back", `${robot}#message?topic=/odom;log?node=monitor`, async (page) => {
	const stamp = panelOf(page, "Message").getByRole("treeitem", { name: "stamp" }).locator(".value");
	await stamp.waitFor();
	await shows(panelOf(page, "Log"), "the battery is below");
	await fetch(new URL("/stop", robot), { method: "POST" });
	await shows(page.getByRole("alert"), "The bridge does not answer.");
	await shows(panelOf(page, "Message"), /\d s ago/);
	const last = await stamp.textContent();
	await fetch(new URL("/start", robot), { method: "POST" });
	await eventually(async () => assert.notEqual(await stamp.textContent(), last));
	assert.equal(await page.getByRole("alert").count(), 0);
	const lines = () => panelOf(page, "Log").getByRole("listbox").getByRole("option").allTextContents();
	const before = await lines();
	await eventually(async () => assert.notDeepEqual(await lines(), before));
	const after = await lines();
	assert.equal(new Set(after).size, after.length, "no line that the nodes sent again is there twice");
});

visit("a link without its token says so", robot.replace(/\?.*/, ""), (page) =>
	shows(page.getByRole("alert"), "the token is missing"),
);

visit(
	"an empty system gets a word in each panel",
	`${empty}#topics;above;graph;message;plot;image;log;diagnostics;parameters;doctor`,
	async (page) => {
		await shows(panelOf(page, "Doctor"), "ROS_DOMAIN_ID");
		await eventually(async () => assert.equal(await page.locator(".panel .empty:not([hidden]) h3").count(), 9));
		await panelOf(page, "Above").getByRole("heading").first().click();
		await page.keyboard.press("?");
		assert.equal(await page.getByLabel("The address for Foxglove").inputValue(), empty.replace("http", "ws"));
	},
);

visit(
	"a phone shows one panel at a time, and listens only to that",
	`${robot}#above;log`,
	async (page) => {
		/** @type {string[]} */
		const sent = [];
		page.on("websocket", (socket) => socket.on("framesent", ({ payload }) => sent.push(JSON.parse(String(payload)).op)));
		/** @type {(op: string) => number} */
		const count = (op) => sent.filter((other) => other === op).length;
		await page.reload();
		await panelOf(page, "Above").getByRole("button", { name: "/scan" }).waitFor();
		await page.getByRole("button", { name: "Topics" }).tap();
		await page.getByRole("option", { name: "/camera/depth" }).first().tap();
		await shows(panelOf(page, "Image"), "16UC1");
		assert.equal(await page.getByRole("region").count(), 1);
		assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), phone.viewport?.width);
		await eventually(async () => assert.equal(count("subscribe") - count("unsubscribe"), 2, "the image and the log"));
		await page.goBack();
		await panelOf(page, "Topics").waitFor();

		const background = () => page.evaluate(() => getComputedStyle(document.body).backgroundColor);
		const light = await background();
		await page.getByRole("button", { name: "Light or dark" }).tap();
		await page.reload();
		await eventually(async () => assert.notEqual(await background(), light));
	},
	phone,
);

visit("200 nodes and 2,000 topics can be searched and drawn in parts", `${large}#topics;graph`, async (page) => {
	const topics = panelOf(page, "Topics");
	await shows(topics, /^2,00\d topics · 200 nodes$/);
	assert.ok((await topics.getByRole("option").count()) < 30, "only the rows in sight have elements");
	await topics.getByLabel("Find a topic").fill("unit199 topic9");
	await topics.getByRole("option", { name: "/unit199/topic9" }).click();
	await shows(panelOf(page, "Message"), /^1999$/);
	const graph = panelOf(page, "Graph");
	await graph.getByRole("button", { name: "/unit007" }).click();
	await eventually(async () =>
		assert.deepEqual(await graph.locator(".vertex.node text").allTextContents(), ["/unit007", "/unit006", "/unit008"]),
	);
});
