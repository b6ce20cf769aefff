// Package page holds the bridge's own web page. The browser loads its modules as they are, with no build step.
//
//	files/ros     reads schemas, CDR, images and transforms, and knows no browser
//	files/bridge  talks to the bridge: Foxglove's protocol on a WebSocket, and the JSON under api/
//	files/ui      lists, canvases, pan and zoom, and other parts that several panels use
//	files/shell   the bar, the panels' frames, and the layout in the URL
//	files/panels  one module or folder for each kind of panel
//
// "make lint" checks the types in their JSDoc comments, and test/web/page opens the page in Chromium.
package page

import (
	"embed"
	"io/fs"
)

// Policy is the Content-Security-Policy that the page must be served with. The page loads nothing from
// elsewhere, and the browser refuses to make markup or script of any string, so a peer's text stays text.
const Policy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
	"base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'; trusted-types 'none'"

//go:embed files
var embedded embed.FS

// Files are the page's files, with index.html at the root.
var Files, _ = fs.Sub(embedded, "files") // it fails only for an invalid path
