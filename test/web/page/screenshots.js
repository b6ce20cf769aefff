// Saves a picture of each panel, wide and narrow, light and dark, in the folder GYRE_SCREENSHOTS.

import { join } from "node:path";
import { control, empty, laptop, large, launch, newPage, phone, robot } from "./browser.js";

const plot = "plot?y=/odom:twist.twist.linear.x&y=/odom:pose.pose.position.x&y=/odom:twist.twist.angular.z";
const panels = {
	topics: "topics",
	above: "above",
	graph: "graph",
	message: "message?topic=/odom",
	plot,
	image: "image?topic=/camera/depth",
	log: "log",
	diagnostics: "diagnostics",
	parameters: "parameters?node=/base",
	doctor: "doctor",
};
const wide = {
	messages: `${robot}#topics;message?topic=/odom;${plot};image;${panels.image}`,
	first: robot,
	health: `${control}#topics;diagnostics;${panels.parameters};log`,
	large,
	around: `${large}#topics;graph?around=/unit007`,
	empty: `${empty}#${Object.keys(panels).join(";")}`,
};
const narrow = Object.fromEntries(Object.entries(panels).map(([name, layout]) => [name, `${control}#${layout}`]));

/** How long a page gets to fill, in milliseconds. A picture has no condition to wait for. */
const exposure = 2500;

const browser = await launch();
for (const colorScheme of /** @type {const} */ (["light", "dark"])) {
	for (const [width, device, links] of /** @type {const} */ ([
		["wide", laptop, wide],
		["narrow", phone, narrow],
	])) {
		const { page, faults } = await newPage(browser, { ...device, colorScheme });
		for (const [name, link] of Object.entries(links)) {
			await page.goto(link);
			await page.getByText("Live").waitFor();
			await page.waitForTimeout(exposure);
			await page.screenshot({ path: join(process.env.GYRE_SCREENSHOTS ?? "", `${width}-${colorScheme}-${name}.png`) });
		}
		await page.close();
		if (faults.length > 0) console.error(faults.join("\n"));
	}
}
await browser.close();
