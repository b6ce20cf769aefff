// Package bundle writes a plan into a folder together with all that it runs and reads, and gets the plan back from
// wherever that folder has been moved.
//
// What is stored is the resolved plan, and not the launch file. Resolving on the robot was rejected: it would need the
// packages, xacro and Python that the file uses. In the stored plan, marks stand for the places that are known only when
// it runs, and an environment holds only what the launch file has changed.
package bundle

import (
	"bytes"
	"encoding/binary"
	"encoding/gob"
	"errors"
	"fmt"
	"hash/crc32"
	"os"
	"path/filepath"
	"reflect"

	"github.com/gyre-ros/gyre/launch/internal/plan"
)

// The entries of a bundle, besides its unit.
const (
	planFile     = "launch.plan"
	launcherFile = "gyre"
	binFolder    = "bin"
	filesFolder  = "files"
	keysFolder   = "keys"
)

// The marks. No command or environment can hold a NUL byte of its own.
const (
	bundleMark    = "\x00bundle\x00"
	logMark       = "\x00log\x00"
	keysMark      = "\x00keys\x00"
	inheritedMark = "\x00inherited\x00" // the launcher's own value of the variable
)

// header begins the plan's file. Its number changes when an older launcher would misread what follows.
const header = "Gyre bundle 1\n"

// maxPlan is the size in bytes of the largest plan, which may hold a robot's description for each of many nodes.
const maxPlan = 512 << 20

func init() {
	gob.RegisterName("process", new(plan.Process))
	gob.RegisterName("load", new(plan.Load))
	gob.RegisterName("timer", new(plan.Timer))
	gob.RegisterName("log", new(plan.Log))
	gob.RegisterName("shutdown", new(plan.Shutdown))
}

// Is reports whether a path is the folder of a bundle.
func Is(path string) bool {
	info, err := os.Stat(filepath.Join(path, planFile))
	return err == nil && info.Mode().IsRegular()
}

// encode ends with a checksum, since a robot that loses its power may leave a file with a block of zeros.
func encode(p *plan.Plan) ([]byte, error) {
	out := bytes.NewBufferString(header)
	err := gob.NewEncoder(out).Encode(p)
	return binary.BigEndian.AppendUint32(out.Bytes(), crc32.ChecksumIEEE(out.Bytes()[len(header):])), err
}

func decode(content []byte) (*plan.Plan, error) {
	content, ok := bytes.CutPrefix(content, []byte(header))
	if !ok {
		return nil, fmt.Errorf("it is damaged, or of another version of Gyre: run the bundle with its own ./%s", launcherFile)
	}
	end := len(content) - crc32.Size
	if end < 0 || binary.BigEndian.Uint32(content[end:]) != crc32.ChecksumIEEE(content[:end]) {
		return nil, errors.New("it is damaged, so copy the bundle again")
	}
	p := new(plan.Plan)
	if err := gob.NewDecoder(bytes.NewReader(content)).Decode(p); err != nil {
		return nil, fmt.Errorf("it may be of another version of Gyre: %w", err)
	}
	return p, nil
}

// rewriter changes a plan in place. It finds its way by reflection, so that no field of a plan can be forgotten.
type rewriter struct {
	text func(string) string
	// env is applied to each field named Env, with the field Assigned beside it if there is one. Either may be nil.
	env func([]string, plan.Assigned) []string
}

func (r rewriter) rewrite(p *plan.Plan) {
	r.visit(reflect.ValueOf(p))
	for i, file := range p.Files {
		if r.text != nil {
			p.Files[i].Content = []byte(r.text(string(file.Content)))
		}
	}
}

func (r rewriter) visit(v reflect.Value) {
	switch v.Kind() {
	case reflect.Pointer, reflect.Interface:
		r.visit(v.Elem())
	case reflect.String:
		if r.text != nil {
			v.SetString(r.text(v.String()))
		}
	case reflect.Slice:
		if v.Type().Elem().Kind() != reflect.Uint8 {
			for i := range v.Len() {
				r.visit(v.Index(i))
			}
		}
	case reflect.Struct:
		for field, value := range v.Fields() {
			if field.Name == "Env" && r.env != nil {
				value.Set(reflect.ValueOf(r.env(value.Interface().([]string), assignedOf(v))))
			}
			if field.IsExported() && field.Name != "Source" { // which names a line of a launch file
				r.visit(value)
			}
		}
	}
}

func assignedOf(step reflect.Value) plan.Assigned {
	if field := step.FieldByName("Assigned"); field.IsValid() {
		return field.Interface().(plan.Assigned)
	}
	return nil
}
