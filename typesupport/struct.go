package typesupport

import (
	"errors"
	"fmt"
	"reflect"
	"sync"
	"unsafe"

	"github.com/gyre-ros/gyre/typesupport/cdr"
)

// Package makes the struct that embeds it a message. Its "ros" tag names the ROS package.
type Package struct{}

// ROSMessage lets the struct that embeds Package satisfy [Pointer].
func (Package) ROSMessage() {}

// Name gives a message another name than its struct's, when embedded with a "ros" tag.
type Name struct{}

// Definitions lists a message's constants, when embedded with a "ros" tag such as "uint8 IDLE=0,uint8 BUSY=1".
type Definitions struct{}

// structPlans holds a *plan for each structKey that has been asked for.
var structPlans sync.Map

type structKey struct {
	goType reflect.Type
	name   string // the ROS name, or "" for the struct's own
}

// StructCodec returns the codec of a struct declared in goroslib's style. It has the hash and the
// bytes of the matching .msg file. The struct is inspected once.
//
// The markers [Package], [Name] and [Definitions] are recognised by name, so goroslib's own will do.
// Every exported field is a field of the message, named in snake case unless it has a "rosname" tag.
// It may be a bool, a number of fixed size, a string, a time.Time, a time.Duration, a generated message
// or another such struct, or an array or slice of one of these. A "rostype" tag says what the Go type
// cannot, in the words of a .msg file: "byte", "char", "wstring", "string<=16", "int32[<=3]".
// The tag roskey:"true" is IDL's @key.
func StructCodec[T any]() (Codec[T], error) { return structCodec[T]("") }

// StructService describes a service, such as "my_pkg/srv/Move", whose messages are structs as for
// [StructCodec]. They need no markers.
func StructService[Req, Res any](name string) (Service[Req, Res], error) {
	request, requestErr := structCodec[Req](name + "_Request")
	response, responseErr := structCodec[Res](name + "_Response")
	if err := errors.Join(requestErr, responseErr); err != nil {
		return Service[Req, Res]{}, err
	}
	return Service[Req, Res]{ServiceType(name, request.Type, response.Type), request, response}, nil
}

// StructAction describes an action, such as "my_pkg/action/Dock", whose goal, result and feedback are
// structs as for [StructCodec]. They need no markers.
func StructAction[G, R, F any](name string) (Action[G, R, F], error) {
	goal, goalErr := structCodec[G](name + "_Goal")
	result, resultErr := structCodec[R](name + "_Result")
	feedback, feedbackErr := structCodec[F](name + "_Feedback")
	if err := errors.Join(goalErr, resultErr, feedbackErr); err != nil {
		return Action[G, R, F]{}, err
	}
	return Action[G, R, F]{ActionType(name, goal.Type, result.Type, feedback.Type), goal, result, feedback}, nil
}

func structCodec[T any](name string) (Codec[T], error) {
	p, err := structPlan(structKey{reflect.TypeFor[T](), name})
	if err != nil {
		return Codec[T]{}, err
	}
	return Codec[T]{
		Type:       p.field.Type,
		EncodeFunc: func(m *T, e *cdr.Encoder) { p.encode(unsafe.Pointer(m), e) },
		DecodeFunc: func(m *T, d *cdr.Decoder) { p.decode(unsafe.Pointer(m), d) },
	}, nil
}

func structPlan(key structKey) (*plan, error) {
	if cached, ok := structPlans.Load(key); ok {
		return cached.(*plan), nil
	}
	p, err := planner{}.message(key, "")
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrInvalidType, err)
	}
	if err := p.field.Type.Check(); err != nil {
		return nil, fmt.Errorf("%v: %w", key.goType, err)
	}
	structPlans.Store(key, &p)
	return &p, nil
}

// isGenerated reports whether t has generated methods of its own, rather than those of a message it embeds.
func isGenerated(t reflect.Type) bool {
	if t.Kind() != reflect.Struct || !reflect.PointerTo(t).Implements(reflect.TypeFor[generated]()) {
		return false
	}
	for f := range t.Fields() {
		if f.Anonymous {
			return false
		}
	}
	return true
}
