package typesupport

import (
	"reflect"
	"time"
	"unsafe"

	"github.com/gyre-ros/gyre/internal/stamp"
	"github.com/gyre-ros/gyre/typesupport/cdr"
)

// typedPlan is the plan of a value that lies in memory as a T does.
func typedPlan[T any](f Field, encode func(*T, *cdr.Encoder), decode func(*T, *cdr.Decoder)) plan {
	return plan{
		field:  f,
		encode: func(p unsafe.Pointer, e *cdr.Encoder) { encode((*T)(p), e) },
		decode: func(p unsafe.Pointer, d *cdr.Decoder) { decode((*T)(p), d) },
	}
}

func membersPlan(t *Type, members []member) plan {
	if len(members) == 0 {
		return typedPlan(nested("", t),
			func(_ *struct{}, e *cdr.Encoder) { e.Uint8(0) },
			func(_ *struct{}, d *cdr.Decoder) { d.Uint8() })
	}
	return plan{
		field: nested("", t),
		encode: func(p unsafe.Pointer, e *cdr.Encoder) {
			for i := range members {
				members[i].encode(unsafe.Add(p, members[i].offset), e)
			}
		},
		decode: func(p unsafe.Pointer, d *cdr.Decoder) {
			for i := range members {
				members[i].decode(unsafe.Add(p, members[i].offset), d)
			}
		},
	}
}

func primitivePlan(f Field, name string) plan {
	switch f.Kind {
	case Bool:
		return typedPlan(f, func(v *bool, e *cdr.Encoder) { e.Bool(*v) }, func(v *bool, d *cdr.Decoder) { *v = d.Bool() })
	case String:
		return stringPlan(f, name, func(s string) int { return len(s) }, (*cdr.Encoder).String, (*cdr.Decoder).String)
	case WString:
		return stringPlan(f, name, cdr.WStringLen, (*cdr.Encoder).WString, (*cdr.Decoder).WString)
	}
	return numbersPlan(f, name)
}

func stringPlan(f Field, name string, length func(string) int, put func(*cdr.Encoder, string), get func(*cdr.Decoder, *string)) plan {
	return typedPlan(f, func(s *string, e *cdr.Encoder) {
		put(e, *s)
		if f.StringCapacity > 0 {
			e.Bound(length(*s), f.StringCapacity, name)
		}
	}, func(s *string, d *cdr.Decoder) {
		get(d, s)
		if f.StringCapacity > 0 {
			d.Bound(length(*s), f.StringCapacity, name)
		}
	})
}

func isNumber(k Kind) bool { return k.Size() > 0 && k != Bool }

// numbersPlan plans numbers in any shape. Only their size matters, so they are moved as unsigned ones.
func numbersPlan(f Field, name string) plan {
	switch f.Kind.Size() {
	case 1:
		return wordsPlan(f, name, (*cdr.Decoder).Bytes)
	case 2:
		return wordsPlan(f, name, cdr.GetSequence[uint16])
	case 4:
		return wordsPlan(f, name, cdr.GetSequence[uint32])
	}
	return wordsPlan(f, name, cdr.GetSequence[uint64])
}

func wordsPlan[T cdr.Number](f Field, name string, getSequence func(*cdr.Decoder, *[]T)) plan {
	if !f.Shape.IsSequence() {
		n := max(f.Capacity, 1)
		return typedPlan(f,
			func(first *T, e *cdr.Encoder) { cdr.PutArray(e, unsafe.Slice(first, n)) },
			func(first *T, d *cdr.Decoder) { cdr.GetArray(d, unsafe.Slice(first, n)) })
	}
	return typedPlan(f, func(s *[]T, e *cdr.Encoder) {
		cdr.PutSequence(e, *s)
		if f.Capacity > 0 {
			e.Bound(len(*s), f.Capacity, name)
		}
	}, func(s *[]T, d *cdr.Decoder) {
		getSequence(d, s)
		if f.Capacity > 0 {
			d.Bound(len(*s), f.Capacity, name)
		}
	})
}

func arrayPlan(t reflect.Type, element plan) plan {
	f, stride := element.field, t.Elem().Size()
	f.Shape = Array
	f.Capacity = t.Len()
	if isNumber(f.Kind) {
		return numbersPlan(f, "")
	}
	return plan{
		field:  f,
		encode: func(p unsafe.Pointer, e *cdr.Encoder) { each(p, f.Capacity, stride, element.encode, e) },
		decode: func(p unsafe.Pointer, d *cdr.Decoder) { each(p, f.Capacity, stride, element.decode, d) },
	}
}

func sequencePlan(t reflect.Type, element plan, bound int, name string) plan {
	f, stride, minSize := element.field, t.Elem().Size(), newType("", element.field).MinSize()
	f.Shape = Sequence
	f.Capacity = bound
	if bound > 0 {
		f.Shape = BoundedSequence
	}
	if isNumber(f.Kind) {
		return numbersPlan(f, name)
	}
	return plan{
		field: f,
		encode: func(p unsafe.Pointer, e *cdr.Encoder) {
			s := reflect.NewAt(t, p).Elem()
			e.Length(s.Len())
			if bound > 0 {
				e.Bound(s.Len(), bound, name)
			}
			each(s.UnsafePointer(), s.Len(), stride, element.encode, e)
		},
		decode: func(p unsafe.Pointer, d *cdr.Decoder) {
			s := reflect.NewAt(t, p).Elem()
			n := d.Length(minSize)
			if bound > 0 {
				d.Bound(n, bound, name)
			}
			s.Grow(max(n-s.Len(), 0))
			s.SetLen(n)
			each(s.UnsafePointer(), n, stride, element.decode, d)
		},
	}
}

func each[C any](first unsafe.Pointer, n int, stride uintptr, visit func(unsafe.Pointer, C), coder C) {
	for i := range uintptr(n) {
		visit(unsafe.Add(first, i*stride), coder)
	}
}

func encodeTime(t *time.Time, e *cdr.Encoder) {
	sec, nanosec := stamp.FromTime(*t)
	e.Int32(sec)
	e.Uint32(nanosec)
}

func encodeDuration(v *time.Duration, e *cdr.Encoder) {
	sec, nanosec := stamp.FromDuration(*v)
	e.Int32(sec)
	e.Uint32(nanosec)
}

func decodeTime(t *time.Time, d *cdr.Decoder)         { *t = stamp.Time(d.Int32(), d.Uint32()) }
func decodeDuration(v *time.Duration, d *cdr.Decoder) { *v = stamp.Duration(d.Int32(), d.Uint32()) }
