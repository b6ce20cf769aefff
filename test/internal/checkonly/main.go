// Checkonly makes the go command type-check a module's dependencies instead of compiling them. The module's
// own packages are compiled and linked as always. "make cross" uses it, because the dependencies are most of
// the code, and nothing runs what is built for another platform.
//
//	go build -toolexec 'checkonly MODULE' ./...
//
// The compiler type-checks a function that is named _, and generates no code for it. So each function of a
// dependency is replaced by an empty loop, and its body moves to a function named _.
package main

import (
	"errors"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
)

func main() {
	if len(os.Args) < 3 {
		fmt.Fprintln(os.Stderr, "usage: go build -toolexec 'checkonly MODULE'")
		os.Exit(2)
	}
	if err := run(os.Args[1], os.Args[2], os.Args[3:]); err != nil {
		if _, reported := errors.AsType[*exec.ExitError](err); !reported {
			fmt.Fprintln(os.Stderr, "checkonly:", err)
		}
		os.Exit(1)
	}
}

func run(module, tool string, args []string) error {
	isCompiler := strings.TrimSuffix(filepath.Base(tool), ".exe") == "compile"
	switch {
	case isCompiler && slices.Equal(args, []string{"-V=full"}):
		// The version is part of every key of the build cache, so no other build ever gets these results.
		version, err := exec.Command(tool, args...).Output()
		fmt.Println(strings.TrimSpace(string(version)), "checkonly")
		return err
	case isCompiler && !strings.HasPrefix(os.Getenv("TOOLEXEC_IMPORTPATH")+"/", module+"/"):
		if err := replaceSources(args); err != nil {
			return err
		}
	}
	cmd := exec.Command(tool, args...)
	cmd.Stdout = os.Stdout
	cmd.Stderr = os.Stderr
	return cmd.Run()
}

// replaceSources writes a changed copy of each Go file beside the compiler's output, and puts it in the file's place in args.
func replaceSources(args []string) error {
	folder := filepath.Dir(args[slices.Index(args, "-o")+1])
	for i, name := range args {
		if filepath.Ext(name) != ".go" || i > 0 && args[i-1] == "-p" {
			continue
		}
		source, err := os.ReadFile(name)
		if err != nil {
			return err
		}
		if source, err = withoutCode(name, source); err != nil {
			return err
		}
		args[i] = filepath.Join(folder, filepath.Base(name))
		if err := os.WriteFile(args[i], source, 0o600); err != nil {
			return err
		}
	}
	return nil
}

// withoutCode turns each "func F(x T) { ... }" into "func F(x T) { for {} }; func _(x T) { ... }".
func withoutCode(name string, source []byte) ([]byte, error) {
	file, err := parser.ParseFile(token.NewFileSet(), name, source, parser.SkipObjectResolution)
	if err != nil {
		return nil, err
	}
	text := func(from, to token.Pos) []byte { return source[from-file.FileStart : to-file.FileStart] }
	var out []byte
	copied := file.FileStart
	for _, declaration := range file.Decls {
		if f, ok := declaration.(*ast.FuncDecl); ok && f.Body != nil {
			out = append(out, text(copied, f.Body.Pos())...)
			out = fmt.Appendf(out, "{ for {} }; %s_%s", text(f.Pos(), f.Name.Pos()), text(f.Name.End(), f.Body.Pos()))
			copied = f.Body.Pos()
		}
	}
	return append(out, text(copied, file.FileEnd)...), nil
}
