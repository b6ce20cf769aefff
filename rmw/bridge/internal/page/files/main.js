// Connects to the bridge that served the page, and puts the page together.

import { Bridge } from "./bridge/bridge.js";
import { createBar, createTabs } from "./shell/bar.js";
import { listenForShortcuts } from "./shell/keys.js";
import { createBanner, createToasts } from "./shell/notices.js";
import { Workspace } from "./shell/workspace.js";

const bridge = new Bridge();
const workspace = new Workspace(bridge);
document.body.append(
	createBar(bridge),
	createTabs(bridge, workspace),
	createBanner(bridge),
	workspace.element,
	createToasts(bridge),
);
workspace.start();
listenForShortcuts(workspace);
