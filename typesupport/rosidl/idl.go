package rosidl

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/gyre-ros/gyre/typesupport"
)

// maxIDLNesting bounds modules, sequences and parentheses within each other.
const maxIDLNesting = 16

// An idlParser reads the part of OMG IDL that rosidl gives a meaning to, which is modules, structs, typedefs,
// constants and annotations, and also enums.
type idlParser struct {
	lexer
	unit      *unit
	scope     []string                          // the open modules
	typedefs  map[string]typesupport.Field      // by unqualified name
	values    map[string]token                  // the constants, by unqualified name
	constants map[string][]typesupport.Constant // by the full name of their message
}

func parseIDL(u *unit, source string, firstLine int) error {
	p := &idlParser{
		lexer: lexer{rest: source, line: firstLine}, unit: u,
		typedefs: map[string]typesupport.Field{},
		values:   map[string]token{}, constants: map[string][]typesupport.Constant{},
	}
	u.enums = map[string]*enum{}
	for p.next(); p.token.kind != endOfFile; {
		p.definition()
	}
	for _, m := range u.messages {
		for _, c := range p.constants[m.Name] {
			p.check(m.addConstant(c))
		}
	}
	if p.err != nil {
		return u.errorAt(p.errLine, p.err)
	}
	return nil
}

func (p *idlParser) check(err error) {
	if err != nil {
		p.fail(err)
	}
}

func (p *idlParser) definition() {
	notes := p.annotations()
	switch {
	case p.accept("module"):
		p.module()
	case p.accept("struct"):
		p.structure(notes)
	case p.accept("const"):
		p.constant(notes.doc)
	case p.accept("typedef"):
		for _, f := range p.declarators(p.typeSpec(0)) {
			p.typedefs[f.Name] = f
		}
	case p.accept("enum"):
		p.enum(notes)
	default:
		p.fail(fmt.Errorf("expected module, struct, enum, const or typedef, found %v", p.token))
	}
	p.expect(";")
}

func (p *idlParser) module() {
	p.scope = append(p.scope, p.identifier())
	if len(p.scope) > maxIDLNesting {
		p.fail(fmt.Errorf("modules nest more than %d deep", maxIDLNesting))
	}
	for p.expect("{"); p.until("}"); {
		p.definition()
	}
	p.scope = p.scope[:len(p.scope)-1]
}

func (p *idlParser) structure(n notes) {
	name := p.identifier()
	if p.token.text == ";" {
		return // a forward declaration
	}
	if len(p.scope) != 2 {
		p.fail(fmt.Errorf("struct %s must be within two modules, as in pkg::msg::%[1]s", name))
	}
	m := p.unit.add(strings.Join(p.scope, "/") + "/" + name)
	m.Doc = n.doc
	m.Extensibility = n.extensibility
	for p.expect("{"); p.until("}"); p.expect(";") {
		notes := p.annotations()
		line := p.token.line
		for _, f := range p.declarators(p.typeSpec(0)) {
			f.Doc = notes.doc
			f.Key = notes.key
			f.Optional = notes.optional
			f.Default = notes.defaultValue.text // of an enum, which linking spells
			if f.Kind != typesupport.Nested {
				f.Default = p.spell(&f, notes.defaultValue)
			}
			p.check(m.addField(f, line))
		}
	}
}

// constant reads a constant. It belongs to message Name if it is in a module Name_Constants.
func (p *idlParser) constant(doc string) {
	f := p.typeSpec(0)
	f.Name = p.identifier()
	if f.Kind == typesupport.Nested || f.Shape != typesupport.Scalar {
		p.fail(fmt.Errorf("constant %s must be a boolean, a number or a string", f.Name))
	}
	p.expect("=")
	value := p.expression(0)
	p.values[f.Name] = value
	owner := strings.TrimSuffix(strings.Join(p.scope, "/"), "_Constants")
	p.constants[owner] = append(p.constants[owner], typesupport.Constant{Name: f.Name, Kind: f.Kind, Value: p.spell(&f, value), Doc: doc})
}

var errArrayOfArrays = errors.New("ROS 2 has no arrays or sequences of arrays or sequences")

// declarators reads names, each perhaps with an array size, and gives them the type of f.
func (p *idlParser) declarators(f typesupport.Field) []typesupport.Field {
	var fields []typesupport.Field
	for more := true; more; more = p.accept(",") {
		declared := f
		for declared.Name = p.identifier(); p.accept("["); p.expect("]") {
			if declared.Shape != typesupport.Scalar {
				p.fail(errArrayOfArrays)
			}
			declared.Shape = typesupport.Array
			declared.Capacity = p.bound()
		}
		fields = append(fields, declared)
	}
	return fields
}

func (p *idlParser) typeSpec(depth int) typesupport.Field {
	if !p.accept("sequence") {
		return p.elementType()
	}
	if depth > 0 {
		p.fail(errArrayOfArrays)
	}
	p.expect("<")
	f := p.typeSpec(depth + 1)
	if f.Shape != typesupport.Scalar {
		p.fail(errArrayOfArrays)
	}
	f.Shape = typesupport.Sequence
	if p.accept(",") {
		f.Shape = typesupport.BoundedSequence
		f.Capacity = p.bound()
	}
	p.expect(">")
	return f
}

var idlKinds = map[string]typesupport.Kind{
	"boolean": typesupport.Bool, "octet": typesupport.Byte, "char": typesupport.Char, "wchar": typesupport.WChar,
	"float": typesupport.Float32, "double": typesupport.Float64, "string": typesupport.String, "wstring": typesupport.WString,
	"int8": typesupport.Int8, "uint8": typesupport.Uint8,
	"int16": typesupport.Int16, "short": typesupport.Int16, "uint16": typesupport.Uint16, "unsigned short": typesupport.Uint16,
	"int32": typesupport.Int32, "long": typesupport.Int32, "uint32": typesupport.Uint32, "unsigned long": typesupport.Uint32,
	"int64": typesupport.Int64, "long long": typesupport.Int64, "uint64": typesupport.Uint64, "unsigned long long": typesupport.Uint64,
}

func (p *idlParser) elementType() typesupport.Field {
	name := p.scopedName()
	last := name[len(name)-1]
	for last == "unsigned" || strings.HasSuffix(last, "long") && (p.token.text == "long" || p.token.text == "double") {
		last += " " + p.identifier()
		if strings.Count(last, " ") > 2 {
			break
		}
	}
	f := typesupport.Field{Kind: idlKinds[last]}
	alias, aliased := p.typedefs[last]
	switch {
	case f.Kind.IsString() && p.accept("<"):
		f.StringCapacity = p.bound()
		p.expect(">")
	case f.Kind != 0:
	case aliased && p.withinScope(name):
		return alias
	case p.unit.enums[last] != nil && p.withinScope(name):
		f.Kind = typesupport.Nested // until it is linked
		f.Type = &typesupport.Type{Name: last}
	case strings.Contains(last, " ") || last == "fixed" || last == "any" || last == "map":
		p.fail(fmt.Errorf("ROS 2 has no type %s", last))
	default:
		outer := p.scope[:min(max(3-len(name), 0), len(p.scope))]
		f.Kind = typesupport.Nested
		f.Type = &typesupport.Type{Name: strings.Join(slices.Concat(outer, name), "/")}
	}
	return f
}

// withinScope reports whether a name can mean something that this package declares.
func (p *idlParser) withinScope(name []string) bool {
	return len(name) < 3 || len(p.scope) > 0 && name[0] == p.scope[0]
}

// notes are what the annotations and comments before a declaration say.
type notes struct {
	doc                           string
	defaultValue, value, bitBound token
	key, optional, defaultLiteral bool
	extensibility                 typesupport.Extensibility
}

func (p *idlParser) annotations() notes {
	var n notes
	comment := p.token.comment
	for p.accept("@") {
		name, parameters := strings.Join(p.scopedName(), "::"), p.parameters()
		value := parameters["value"]
		if name == "extensibility" {
			name = strings.ToLower(value.text)
		}
		switch name {
		case "default":
			n.defaultValue = value
		case "verbatim":
			if parameters["language"].text == "comment" {
				n.doc = strings.Trim(parameters["text"].text, "\n")
			}
		case "key":
			n.key = !strings.EqualFold(value.text, "false")
		case "optional":
			n.optional = !strings.EqualFold(value.text, "false")
		case "value":
			n.value = value
		case "bit_bound":
			n.bitBound = value
		case "default_literal":
			n.defaultLiteral = true
		case "final":
			n.extensibility = typesupport.Final
		case "appendable":
			n.extensibility = typesupport.Appendable
		case "mutable":
			p.fail(errors.New("a mutable type is encoded in a way that ROS 2 does not have"))
		}
	}
	n.doc = cmp.Or(n.doc, comment)
	return n
}

// parameters reads an annotation's parameters, if it has any. One without a name is called value.
func (p *idlParser) parameters() map[string]token {
	if !p.accept("(") {
		return nil
	}
	parameters := map[string]token{}
	for ; p.until(")"); p.accept(",") {
		name := p.token.text
		value := p.expression(0)
		if p.accept("=") {
			parameters[name] = p.expression(0)
		} else {
			parameters["value"] = value
		}
	}
	return parameters
}
