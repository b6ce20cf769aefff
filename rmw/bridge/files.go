package bridge

import (
	"bytes"
	"cmp"
	"compress/gzip"
	"crypto/sha256"
	"fmt"
	"io/fs"
	"mime"
	"net/http"
	"path"
	"strings"
	"time"

	"github.com/gyre-ros/gyre/rmw/bridge/internal/page"
)

// contentTypes comes before the system's table, which on Windows may call a script plain text.
var contentTypes = map[string]string{
	".html": "text/html; charset=utf-8", ".css": "text/css; charset=utf-8", ".js": "text/javascript; charset=utf-8", ".svg": "image/svg+xml",
}

func serveFile(w http.ResponseWriter, r *http.Request, name string) {
	name = cmp.Or(name, "index.html")
	content, err := fs.ReadFile(page.Files, name)
	if err != nil {
		http.NotFound(w, r)
		return
	}
	w.Header().Set("Content-Security-Policy", page.Policy)
	serveContent(w, r, cmp.Or(contentTypes[path.Ext(name)], mime.TypeByExtension(path.Ext(name))), content)
}

// serveContent spares a slow link what the client has already, and compresses the rest.
func serveContent(w http.ResponseWriter, r *http.Request, contentType string, content []byte) {
	const worthCompressing = 1 << 10
	sum := sha256.Sum256(content)
	tag := fmt.Sprintf(`W/"%x"`, sum[:12])
	header := w.Header()
	header.Set("Content-Type", contentType)
	header.Set("Cache-Control", "private, no-cache")
	header.Set("Vary", "Accept-Encoding")
	header.Set("ETag", tag)
	if len(content) >= worthCompressing && strings.Contains(r.Header.Get("Accept-Encoding"), "gzip") && r.Header.Get("If-None-Match") != tag {
		header.Set("Content-Encoding", "gzip")
		content = compress(content)
	}
	http.ServeContent(w, r, "", time.Time{}, bytes.NewReader(content))
}

func compress(content []byte) []byte {
	var compressed bytes.Buffer
	w := gzip.NewWriter(&compressed)
	_, _ = w.Write(content) // a buffer takes all
	_ = w.Close()
	return compressed.Bytes()
}
