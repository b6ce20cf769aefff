package plan

import (
	"cmp"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/gyre-ros/gyre/internal/rosname"
	"github.com/gyre-ros/gyre/internal/rosqos"
	"github.com/gyre-ros/gyre/internal/rosyaml"
	"github.com/gyre-ros/gyre/internal/suggest"
	"github.com/gyre-ros/gyre/rtps/dds"
)

// spelling is how the file speaks of one kind of route.
type spelling struct {
	// from and to are the keys of its two ends, and folder is the middle of its types' names.
	from, to, folder string
	// more are the keys that only this kind has.
	more []string
}

var spellings = map[Kind]spelling{
	Topic:   {from: "from", to: "to", folder: "msg", more: []string{"reliability", "depth"}},
	Service: {from: "server", to: "clients", folder: "srv"},
	Action:  {from: "server", to: "clients", folder: "action"},
}

type routeKey struct {
	kind     Kind
	from, to End
}

// direction is a pair of sides.
type direction struct{ from, to Side }

// routes reads one item of a list, which stands for a route for each of its names and directions.
func (p *parser) routes(kind Kind, item *rosyaml.Node) {
	spelt := spellings[kind]
	f := p.fields(item, "the "+string(kind), append([]string{"name", spelt.from, spelt.to, "between", "as", "type", "max_rate"}, spelt.more...)...)
	names := p.oneOrMore(p.required(f, "name"), "name")
	directions := p.directions(f, spelt)
	as := p.name(f.get("as"), "as")
	if as != "" && (len(names) > 1 || f.get("between") != nil) {
		p.failf(f.get("as"), "as renames one name in one direction, so it goes with neither a list of names nor between")
	}
	route := Route{
		Kind: kind, Type: p.typeName(f.get("type"), spelt.folder),
		MaxRate: p.number(f.get("max_rate"), "max_rate", minRate, maxRate), Depth: p.integer(f.get("depth"), "depth", 1, MaxDepth),
	}
	if word := p.choice(f.get("reliability"), "reliability", rosqos.Word(dds.Reliable), rosqos.Word(dds.BestEffort)); word != "" {
		route.Reliability = new(rosqos.Reliability.Choices()[word])
	}
	for _, n := range names {
		name := p.name(n, "name")
		for _, d := range directions {
			if p.err != nil {
				return
			}
			route.From, route.To = d.ends(name, cmp.Or(as, name))
			p.add(n, route)
		}
	}
}

// ends qualifies the names of a route. A relative name is in the root on a side that has a namespace, and in
// that namespace on the other side. If both have one, that of the side with the publishers or the server counts.
func (d direction) ends(name, as string) (from, to End) {
	var fromNamespace, toNamespace string
	switch {
	case d.from.Name == d.to.Name:
	case d.from.Namespace != "":
		toNamespace = d.from.Namespace
	default:
		fromNamespace = d.to.Namespace
	}
	return End{d.from.Name, qualify(fromNamespace, name)}, End{d.to.Name, qualify(toNamespace, as)}
}

func qualify(namespace, name string) string {
	if strings.HasPrefix(name, "/") {
		return name
	}
	return rosname.Join(namespace, name)
}

func (p *parser) add(n *rosyaml.Node, r Route) {
	p.check(n, cmp.Or(rosname.CheckTopic(r.From.Name), rosname.CheckTopic(r.To.Name))) // a namespace may make it too long
	key := routeKey{r.Kind, r.From, r.To}
	line, repeated := p.listed[key]
	switch {
	case r.From == r.To:
		p.failf(n, "%s leads to itself: name another side, or give it another name with as", r)
	case repeated:
		p.failf(n, "%s is listed twice; it is also on line %d", r, line)
	case len(p.plan.Routes) == maxRoutes:
		p.failf(n, "there are more than the limit of %d routes", maxRoutes)
	}
	p.listed[key] = n.Line
	p.plan.Routes = append(p.plan.Routes, r)
}

func (p *parser) directions(f fields, spelt spelling) (all []direction) {
	between := f.get("between")
	var from, to []Side
	if between == nil {
		from = p.namedSides(p.required(f, spelt.from), spelt.from)
		to = p.namedSides(p.required(f, spelt.to), spelt.to)
	} else {
		from = p.namedSides(between, "between")
		to = from
		if len(from) < 2 || f.get(spelt.from) != nil || f.get(spelt.to) != nil {
			p.failf(between, "between takes a list of two or more sides, in place of %s and %s", spelt.from, spelt.to)
		}
	}
	for _, a := range from {
		for _, b := range to {
			if between == nil || a.Name != b.Name {
				all = append(all, direction{a, b})
			}
		}
	}
	return all
}

func (p *parser) namedSides(list *rosyaml.Node, what string) (sides []Side) {
	for _, n := range p.oneOrMore(list, what) {
		name := p.text(n, what)
		side, known := p.sides[name]
		switch {
		case !known:
			p.failf(n, "there is no side %.80q%s", name, suggest.Hint(name, maps.Keys(p.sides)))
		case slices.ContainsFunc(sides, func(s Side) bool { return s.Name == name }):
			p.failf(n, "%s has the side %s twice", what, name)
		}
		if p.err != nil {
			return nil
		}
		sides = append(sides, side)
	}
	return sides
}

// name reads the name of a topic, a service or an action.
func (p *parser) name(n *rosyaml.Node, what string) string {
	if n == nil {
		return ""
	}
	name := p.text(n, what)
	if strings.ContainsAny(name, "~{}*") {
		p.failf(n, "%.300q has a pattern or a substitution, but a relay needs each name spelt out", name)
	}
	p.check(n, rosname.CheckTopic(name))
	return name
}

var typePattern = regexp.MustCompile(`^(\w+)/(?:(\w+)/)?(\w+)$`)

// typeName reads a type's name, which may lack its folder.
func (p *parser) typeName(n *rosyaml.Node, folder string) string {
	if n == nil {
		return ""
	}
	name := p.text(n, "type")
	parts := typePattern.FindStringSubmatch(name)
	if parts == nil {
		p.failf(n, "the type %.300q is not like package/%s/Name", name, folder)
		return ""
	}
	return parts[1] + "/" + cmp.Or(parts[2], folder) + "/" + parts[3]
}
