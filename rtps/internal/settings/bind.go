package settings

import (
	"fmt"
	"math"
	"net/netip"
	"reflect"
	"strings"
	"time"

	"github.com/gyre-ros/gyre/rtps/internal/trace"
)

// The upper limits of settings whose tags give none. The lower limit is zero.
const (
	// largestCount is far above any useful queue, and keeps the product with a sample's size within 64 bits.
	largestCount = 1 << 24
	// largestSize is the most that the signed 32-bit lengths of other vendors and of socket options hold.
	largestSize = math.MaxInt32
	// longestTime leaves room to add several periods to an instant without overflow.
	longestTime = 365 * 24 * time.Hour
)

// Bind returns the table of a struct's settings, whose values are the struct's own fields. The tags of
// a field say all that there is to know about a setting:
//
//	setting  Its name. After a comma, "size" marks an int as bytes, and "hosts", "servers" or "categories" says what a list holds.
//	         "secret" hides a string, "source" hides it if it is a file's content, and "group" marks a struct of more settings.
//	default  Its default, spelled as in GYRE_CONFIG. Without the tag it is the zero value.
//	min, max Its limits, spelled likewise, or "inf" for none. For a string, max is a number of bytes.
//	words    The names of an enumeration's values 0, 1 and so on, or those of an int's values -1, -2 and so on.
//	cyclone  The element of Cyclone DDS's XML that has the same meaning. A value that is too high for Gyre is
//	         lowered with a warning, unless ",strict" follows.
//
// A mistake in a tag is a mistake in the program, so Bind panics.
func Bind[T any](config *T) Table { return bindStruct(reflect.ValueOf(config).Elem()) }

func bindStruct(config reflect.Value) (table Table) {
	for field, variable := range config.Fields() {
		name, kind, _ := strings.Cut(field.Tag.Get("setting"), ",")
		if kind == "group" {
			table = append(table, bindStruct(variable)...)
		}
		if name == "" {
			continue
		}
		path, strict := strings.CutSuffix(field.Tag.Get("cyclone"), ",strict")
		table = append(table, Field{
			Name: name, Value: bind(variable.Addr(), kind, field.Tag),
			Cyclone: path, strict: strict, initial: field.Tag.Get("default"),
		})
	}
	return table
}

// Defaults returns a struct whose settings have the defaults of their tags.
func Defaults[T any]() (config T) {
	for _, f := range Bind(&config) {
		if f.initial == "" {
			continue
		}
		if err := f.Set(f.initial); err != nil {
			panic(fmt.Sprintf("settings: the default of %s: %v", f.Name, err))
		}
	}
	return config
}

var listChecks = map[string]func([]string) error{"hosts": CheckPeers, "servers": checkServers, "categories": checkCategories}

func checkCategories(words []string) error {
	_, err := trace.ParseCategories(words)
	return err
}

func bind(pointer reflect.Value, kind string, tag reflect.StructTag) Value {
	words := split(tag.Get("words"), ",")
	if pointer.Elem().Kind() == reflect.Uint8 {
		pointer = pointer.Convert(reflect.TypeFor[*uint8]())
	}
	switch variable := pointer.Interface().(type) {
	case *bool:
		return Bool(variable)
	case *uint8:
		return Enum(variable, words...)
	case *netip.Addr:
		return Group(variable)
	case *[]string:
		return List(variable, listChecks[kind])
	case *string:
		if show, hides := hiding[kind]; hides {
			return hidden(variable, show)
		}
		_, most := limits(tag, parseInt, largestCount, math.MaxInt)
		return Text(variable, most)
	case *time.Duration:
		least, most := limits(tag, parseDuration, longestTime, Forever)
		return Duration(variable, least, most)
	case *int:
		if kind == "size" {
			least, most := limits(tag, parseSize, largestSize, math.MaxInt)
			return Size(variable, least, most)
		}
		least, most := limits(tag, parseInt, largestCount, math.MaxInt)
		if len(words) > 0 {
			return Index(variable, most, words...)
		}
		return Int(variable, least, most)
	}
	panic(fmt.Sprintf("settings: no setting can be of type %v", pointer.Elem().Type()))
}

// limits reads the tags min and max. The upper limit is usual without a tag, and infinite for "inf".
func limits[T ~int | ~int64](tag reflect.StructTag, parse func(string) (int64, error), usual, infinite T) (least, most T) {
	read := func(key string, absent T) T {
		switch text := tag.Get(key); text {
		case "":
			return absent
		case "inf":
			return infinite
		}
		limit, err := parse(tag.Get(key))
		if err != nil {
			panic(fmt.Sprintf("settings: %s in `%s`: %v", key, tag, err))
		}
		return T(limit)
	}
	return read("min", 0), read("max", usual)
}

// Share copies each field of config to the field of part that has the same name and type, if there is one.
// So a package declares the few settings that it needs, and no list says where they come from.
func Share[Part, Config any](part *Part, config *Config) {
	target := reflect.ValueOf(part).Elem()
	for field, variable := range reflect.ValueOf(config).Elem().Fields() {
		if same := target.FieldByName(field.Name); field.IsExported() && same.IsValid() && same.Type() == field.Type {
			same.Set(variable)
		}
	}
}
