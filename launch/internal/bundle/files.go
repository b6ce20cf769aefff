package bundle

import (
	"cmp"
	"fmt"
	"log/slog"
	"maps"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/gyre-ros/gyre/launch/internal/ament"
	"github.com/gyre-ros/gyre/launch/internal/plan"
)

// maxPath is the length of the longest path that is looked for in a text.
const maxPath = 4096

// root is a folder, or a file, whose contents go into the bundle when the plan names them.
type root struct{ source, place string }

// marked returns the stored form of a path within the bundle.
func marked(place string) string { return bundleMark + "/" + place }

// addFiles copies the files that the plan names, and makes it name the copies.
func (w *writer) addFiles(inherited map[string]string) error {
	if project := projectOf(w.Source); project != filepath.Dir(project) {
		w.roots = append(w.roots, root{project, path.Join(filesFolder, "project")})
	}
	for _, prefix := range filepath.SplitList(inherited[ament.PathVariable]) {
		w.roots = append(w.roots, root{absolute(filepath.Join(prefix, "share")), path.Join(filesFolder, "share")})
	}
	for _, file := range w.Files {
		if err := w.copy(absolute(file), w.placeOf(absolute(file)), 0); err != nil {
			return err
		}
	}
	w.places[w.plan.LogDir] = logMark
	for process := range plan.All[*plan.Process](w.plan) {
		w.addRelativeFiles(process)
		w.addParamFiles(process)
	}
	rewriter{text: w.relocator()}.rewrite(w.plan)
	if len(w.needs) > 0 && w.err == nil {
		w.Printf(slog.LevelInfo, "the robot must have these itself: %s", strings.Join(slices.Sorted(maps.Keys(w.needs)), ", "))
	}
	return w.err
}

// projectOf returns the Go module or ROS package that a launch file is in, or else its folder.
func projectOf(file string) string {
	for dir := filepath.Dir(file); dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if isFile(filepath.Join(dir, "go.mod")) || isFile(filepath.Join(dir, "package.xml")) {
			return dir
		}
	}
	return filepath.Dir(file)
}

// rootedPlace returns where a path goes in the bundle, if it lies in a root. The innermost root counts.
func (w *writer) rootedPlace(source string) (place string) {
	longest := 0
	for _, r := range w.roots {
		if relative, inside := within(r.source, source); inside && len(r.source) > longest {
			longest = len(r.source)
			place = path.Join(r.place, filepath.ToSlash(relative))
		}
	}
	return place
}

// placeOf makes a path a root of its own, unless it lies in one.
func (w *writer) placeOf(source string) string {
	if w.rootedPlace(source) == "" {
		w.roots = append(w.roots, root{source, path.Join(filesFolder, fmt.Sprint("other", len(w.roots)), filepath.Base(source))})
	}
	return w.rootedPlace(source)
}

func (w *writer) keep(err error) { w.err = cmp.Or(w.err, err) }

// addRelativeFiles copies the files that a process's arguments and parameters name from the working directory, and has
// it run in the copy of that.
func (w *writer) addRelativeFiles(p *plan.Process) {
	dir := absolute(p.Dir)
	if w.rootedPlace(dir) == "" {
		return
	}
	words := slices.Clone(p.Command[1:])
	for _, param := range p.Params {
		words = append(words, param.Value.String)
	}
	for _, word := range words {
		file := filepath.Join(dir, word)
		if filepath.IsAbs(word) || !isFile(file) || w.rootedPlace(file) == "" {
			continue
		}
		w.keep(w.copy(file, w.rootedPlace(file), 0))
		if p.Dir == "" {
			w.keep(os.MkdirAll(filepath.Join(w.stage, w.rootedPlace(dir)), 0o755))
			p.Dir = marked(w.rootedPlace(dir))
		}
	}
}

// addParamFiles takes a process's parameter files wherever they are. One that names other files of the bundle is
// written anew for each run, like those that the launcher generates.
func (w *writer) addParamFiles(p *plan.Process) {
	for i, file := range p.Command[1:] {
		_, isGenerated := within(w.plan.LogDir, file)
		if p.Command[i] != "--params-file" || isGenerated || w.places[file] != "" || !filepath.IsAbs(file) || !isFile(file) {
			continue
		}
		w.places[file] = marked(w.placeOf(filepath.Clean(file)))
		content, err := os.ReadFile(file)
		w.keep(err)
		if relocated := w.relocator()(string(content)); relocated == string(content) {
			w.keep(w.copy(file, w.placeOf(filepath.Clean(file)), 0))
		} else {
			w.places[file] = fmt.Sprintf("%s/bundled-%d-%s", logMark, len(w.plan.Files), filepath.Base(file))
			w.plan.Files = append(w.plan.Files, plan.File{Path: w.places[file], Content: content})
		}
	}
}

// nameBytes are those that go on with a name, so that /robot is not found in /robot2 or in /old/robot.
var nameBytes = regexp.MustCompile(`^[\w.~+\-[:^ascii:]]`)

// relocator returns a function that replaces the paths in a text by their stored forms, and copies what they name.
func (w *writer) relocator() func(string) string {
	starts := slices.Collect(maps.Keys(w.places))
	for _, r := range w.roots {
		starts = append(starts, r.source)
	}
	for i, start := range starts {
		starts[i] = regexp.QuoteMeta(start)
	}
	pattern := regexp.MustCompile(strings.Join(starts, "|"))
	pattern.Longest()
	return func(text string) string {
		var out strings.Builder
		done := 0
		for _, span := range pattern.FindAllStringIndex(text, -1) {
			from, to := span[0], span[1]
			if from < done || nameBytes.MatchString(text[max(from-1, 0):from]) || nameBytes.MatchString(text[to:]) {
				continue
			}
			stored := w.places[text[from:to]]
			if stored == "" {
				to = from + pathLength(text[from:], to-from)
				stored = w.take(text[from:to])
			}
			out.WriteString(text[done:from] + stored)
			done = to
		}
		if done == 0 {
			w.noteOutside(text)
		}
		return out.String() + text[done:]
	}
}

// pathLength returns the length of the path that a text begins with, which is at least that of its root. Since a name
// may hold spaces and the like, it is the longest that exists, or else the shortest.
func pathLength(text string, least int) int {
	text, _, _ = strings.Cut(text[:min(len(text), maxPath)], "\n")
	length := len(text)
	for end := len(text); end >= least; end-- {
		if end == len(text) || strings.IndexByte(" \t\r'\":,;=&|<>)]}", text[end]) >= 0 {
			length = end
			if _, err := os.Stat(text[:end]); err == nil {
				break
			}
		}
	}
	return max(length, least)
}

// take copies what a path names, and returns its stored form. If nothing is there yet, a process may be going to write
// it, so only the folder around it is made.
func (w *writer) take(written string) string {
	source := filepath.Clean(written)
	place := w.placeOf(source)
	if _, err := os.Stat(source); err == nil {
		w.keep(w.copy(source, place, 0))
	} else {
		w.keep(os.MkdirAll(filepath.Dir(filepath.Join(w.stage, place)), 0o755))
		w.warnOnce(source, "there is no %s, so the bundle has none either; the robot gets its path as %s in the bundle", source, place)
	}
	if strings.HasSuffix(written, "/") {
		place += "/"
	}
	return marked(place)
}

func (w *writer) warnOnce(subject, format string, args ...any) {
	if !w.warned[subject] {
		w.warned[subject] = true
		w.Printf(slog.LevelWarn, format, args...)
	}
}

// noteOutside notes a text that is the path of a file which stays out of the bundle.
func (w *writer) noteOutside(text string) {
	if filepath.IsAbs(text) && len(text) < maxPath && isFile(text) {
		w.needs[text] = true
	}
}

func absolute(path string) string {
	if full, err := filepath.Abs(path); err == nil {
		return full
	}
	return path
}

func isFile(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode().IsRegular()
}
