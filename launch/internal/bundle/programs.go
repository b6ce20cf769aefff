package bundle

import (
	"cmp"
	"context"
	"debug/buildinfo"
	"debug/elf"
	"fmt"
	"log/slog"
	"os"
	"path"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/gyre-ros/gyre/launch/internal/ament"
	"github.com/gyre-ros/gyre/launch/internal/gobuild"
	"github.com/gyre-ros/gyre/launch/internal/plan"
)

// platform is a GOOS and a GOARCH.
type platform struct{ os, arch string }

func (p platform) String() string { return p.os + "/" + p.arch }

func platformOf(env []string) platform {
	return platform{cmp.Or(plan.Getenv(env, "GOOS"), runtime.GOOS), cmp.Or(plan.Getenv(env, "GOARCH"), runtime.GOARCH)}
}

// executable returns the name that a program's file has on the platform.
func (p platform) executable(name string) string {
	name = strings.TrimSuffix(name, ".exe")
	if p.os == "windows" {
		return name + ".exe"
	}
	return name
}

// machines gives the GOARCH of the ELF machines that robots have.
var machines = map[elf.Machine]string{
	elf.EM_X86_64: "amd64", elf.EM_386: "386", elf.EM_AARCH64: "arm64", elf.EM_ARM: "arm", elf.EM_RISCV: "riscv64",
}

// compiled is what a compiled program needs. It is zero for any other file.
type compiled struct {
	platform
	isGo      bool
	libraries []string
}

func inspect(path string) (b compiled) {
	if file, err := elf.Open(path); err == nil {
		defer file.Close()
		b.platform = platform{"linux", cmp.Or(machines[file.Machine], file.Machine.String())}
		b.libraries, _ = file.ImportedLibraries() // they are only for a notice
	}
	if info, err := buildinfo.ReadFile(path); err == nil {
		b.isGo = true
		for _, setting := range info.Settings {
			switch setting.Key {
			case "GOOS":
				b.os = setting.Value
			case "GOARCH":
				b.arch = setting.Value
			}
		}
	}
	return b
}

// checkBinary refuses a program for another platform, and notes the shared libraries that it needs.
func (w *writer) checkBinary(path string) error {
	b := inspect(path)
	if b.platform != (platform{}) && b.platform != w.platform {
		return fmt.Errorf("%s is built for %v, and the bundle is for %v; a Go node that the launch file names with \"go\" is built for the bundle",
			path, b.platform, w.platform)
	}
	for _, library := range b.libraries {
		w.needs[library] = true
	}
	return nil
}

// addPrograms adds the launcher, builds the plan's Go programs, and copies those that a workspace has installed.
func (w *writer) addPrograms(ctx context.Context) error {
	launcher := w.platform.executable(launcherFile)
	if err := w.addProgram(w.Launcher, launcher); err != nil {
		return err
	}
	env := append(slices.Clone(w.plan.Env), "GOOS="+w.platform.os, "GOARCH="+w.platform.arch)
	for _, program := range w.plan.Programs {
		w.Printf(slog.LevelInfo, "building %v for %v", program, w.platform)
		place := w.binPlace(program.Path)
		program.Path = filepath.Join(w.stage, place)
		if err := os.MkdirAll(filepath.Dir(program.Path), 0o755); err != nil { // Build would close it to the service's user
			return err
		}
		if err := gobuild.Build(ctx, program, env); err != nil {
			return err
		}
		if err := w.checkBinary(program.Path); err != nil {
			return err
		}
	}
	for process := range plan.All[*plan.Process](w.plan) {
		if process.Launcher {
			return fmt.Errorf("%s cannot be bundled, because only ros2 launch can run it", process.Name)
		}
		if w.places[process.Path] == "" && w.platform.executable(filepath.Base(process.Path)) == launcher {
			w.places[process.Path] = marked(launcher)
		}
		for _, word := range process.Command { // which has the program after any launch-prefix
			if w.places[word] != "" || !isInstalledGo(word, process.Env) {
				continue
			}
			if err := w.addProgram(word, w.binPlace(word)); err != nil {
				return err
			}
		}
	}
	return nil
}

func (w *writer) addProgram(source, place string) error {
	if err := w.checkBinary(source); err != nil {
		return err
	}
	return copyFile(source, filepath.Join(w.stage, place), 0o755)
}

// binPlace chooses where a program goes. Two of one name get folders of their own, so that they keep it.
func (w *writer) binPlace(program string) string {
	name := w.platform.executable(filepath.Base(program))
	place := path.Join(binFolder, name)
	for n := 2; w.copied[place]; n++ {
		place = path.Join(binFolder, fmt.Sprintf("%s.%d", name, n), name)
	}
	w.copied[place] = true
	w.places[program] = marked(place)
	return place
}

// isInstalledGo reports whether a path is a Go program of an installed package, which unlike others runs without ROS.
func isInstalledGo(program string, env []string) bool {
	for _, prefix := range filepath.SplitList(plan.Getenv(env, ament.PathVariable)) {
		if _, inside := within(absolute(prefix), program); inside && isFile(program) {
			return inspect(program).isGo
		}
	}
	return false
}
