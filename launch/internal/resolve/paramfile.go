package resolve

import (
	"io/fs"
	"os"
	"strings"
	"sync"

	"github.com/gyre-ros/gyre/internal/rosparam"
	"github.com/gyre-ros/gyre/internal/textfile"
	"github.com/gyre-ros/gyre/launch/internal/syntax"
)

// paramFile is a parameter file, as it is on disk or after substitution. However many nodes name it, it
// is parsed once for each way in which it is read.
type paramFile struct {
	name, text string      // the file that the launch file names, and the text that counts
	info       fs.FileInfo // nil after substitution
	path       string      // what nodes are told to read; after substitution, empty until one needs it

	forNodes      func() (*rosparam.Set, error)
	forComponents func() (*rosparam.ComponentFile, error)
	warned        map[string]bool
	template      *template // nil until the file is used with allow_substs
}

func newParamFile(name, text string) *paramFile {
	if strings.TrimSpace(text) == "" {
		text = "" // YAML allows no tab even here
	}
	return &paramFile{
		name: name, text: text, warned: map[string]bool{},
		forNodes: sync.OnceValues(func() (*rosparam.Set, error) {
			set := new(rosparam.Set)
			return set, set.Parse(name, text)
		}),
		forComponents: sync.OnceValues(func() (*rosparam.ComponentFile, error) { return rosparam.ParseComponentFile(name, text) }),
	}
}

// fileSource reads the parameter file that an attribute names. It returns no source for one that does not exist.
func (r *resolver) fileSource(a *syntax.Attr, substitute bool) []paramSource {
	return r.readSource(a.Position, locate(a.Position, r.expand(a.Position, a.Text)), substitute)
}

func (r *resolver) readSource(at syntax.Position, path string, substitute bool) []paramSource {
	info, err := os.Stat(path)
	if err != nil || info.IsDir() {
		r.warnf(at, "there is no parameter file %s%s", path, siblingHint(path))
		return nil
	}
	file := r.params[path]
	if file == nil || file.info.Size() != info.Size() || !file.info.ModTime().Equal(info.ModTime()) { // a $(command) may write it
		text, err := textfile.Read(path, maxValue)
		r.fail(at, err)
		r.charge(at, len(text))
		file = newParamFile(path, text)
		file.info = info
		file.path = path
		r.params[path] = file
	}
	if substitute {
		file = r.substituteFile(at, file)
	}
	return []paramSource{{at: at, file: file}}
}

// pathFor returns the path under which a node reads a file.
func (r *resolver) pathFor(file *paramFile) string {
	if file.path == "" {
		file.path = r.generate([]byte(file.text))
	}
	return file.path
}
