package resolve

import (
	"crypto/sha256"
	"fmt"
	"os/exec"
	"path"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"

	"github.com/gyre-ros/gyre/launch/internal/plan"
	"github.com/gyre-ros/gyre/launch/internal/syntax"
)

// lookPath finds a program as a process started in dir, with the scope's PATH, would.
func (r *resolver) lookPath(at syntax.Position, name, dir string) (string, error) {
	if filepath.Base(name) != name {
		file := locate(at, name)
		if dir != "" {
			file = under(dir, name)
		}
		found, err := exec.LookPath(file)
		switch {
		case err == nil:
			return found, nil
		case exists(file):
			return "", fmt.Errorf("%s is not executable", file)
		}
		return "", fmt.Errorf("there is no program %s%s", file, siblingHint(file))
	}
	folders, isSet := r.scope.env["PATH"]
	if !isSet {
		folders = "/bin:/usr/bin"
	}
	for _, folder := range filepath.SplitList(folders) {
		if found, err := exec.LookPath(absolute(filepath.Join(folder, name))); err == nil {
			return found, nil
		}
	}
	return "", fmt.Errorf("there is no program %.80q in the PATH", name)
}

// nodeProgram returns the first word of a node's command.
func (r *resolver) nodeProgram(e *syntax.Element) string {
	if e.Attr("go") != nil {
		return r.goProgram(e)
	}
	if e.Attr("pkg") == nil {
		return r.text(e, "exec")
	}
	program, err := r.packages().Executable(r.text(e, "pkg"), r.text(e, "exec"))
	r.fail(e.Position, err)
	return program
}

var (
	importPath   = regexp.MustCompile(`^\w[\w.~+-]*(/[\w.~+-]+)*$`)
	majorVersion = regexp.MustCompile(`/v\d+$`)
)

// goProgram plans to build a package: a folder, relative to the launch file, or an import path of
// the launch file's module or its dependencies. It returns where the executable will be.
func (r *resolver) goProgram(e *syntax.Element) string {
	program := plan.GoProgram{Package: r.text(e, "go"), Dir: filepath.Dir(absolute(e.File))}
	name := path.Base(majorVersion.ReplaceAllString(program.Package, ""))
	folder := under(program.Dir, program.Package)
	switch {
	case strings.HasPrefix(program.Package, ".") || filepath.IsAbs(program.Package):
		if !isDir(folder) {
			r.failf(e.Position, "there is no Go package in %s%s", folder, siblingHint(folder))
		}
		program.Package = "."
		program.Dir = folder
		name = filepath.Base(folder)
	case !importPath.MatchString(program.Package) || strings.Contains(program.Package, "..."):
		r.failf(e.Position, "%.80q is neither an import path nor a folder such as ./driver", program.Package)
	}
	if runtime.GOOS == "windows" {
		name += ".exe"
	}
	sum := sha256.Sum256([]byte(program.Dir + "\x00" + program.Package))
	program.Path = filepath.Join(r.BuildDir, fmt.Sprintf("%x", sum[:8]), name)
	if !slices.Contains(r.plan.Programs, program) {
		r.plan.Programs = append(r.plan.Programs, program)
	}
	return program.Path
}

// findProgram is lookPath that also knows the programs that are yet to be built.
func (r *resolver) findProgram(at syntax.Position, name, dir string) string {
	if slices.ContainsFunc(r.plan.Programs, func(p plan.GoProgram) bool { return p.Path == name }) {
		return name
	}
	found, err := r.lookPath(at, name, dir)
	r.fail(at, err)
	return found
}
