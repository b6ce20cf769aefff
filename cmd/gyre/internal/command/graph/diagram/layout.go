package diagram

import (
	"cmp"
	"math"
	"slices"
	"unicode/utf8"
)

// The layout is Sugiyama's: boxes stand in columns so that most edges point right, an edge that skips
// columns gets a waypoint in each, and the columns are sorted to keep edges short and uncrossed.

const (
	nameWidth, typeWidth = 7.9, 6.1 // of a monospaced character, with a little to spare
	lineHeight           = 14.0
	padding              = 12.0
	rowGap, waypointGap  = 16.0, 9.0
	columnGap            = 64.0
	sweeps               = 12
	// A picture with more than maxWaypoints is too large to follow an edge across. There an edge that skips
	// more than shortSkip columns goes straight, or the waypoints would grow with the square of the nodes.
	maxWaypoints = 2000
	shortSkip    = 4
)

// cell is a box or a waypoint.
type cell struct {
	column        int
	x, y          float64 // of its centre
	width, height float64 // zero for a waypoint
	left, right   []*cell // its neighbours
}

// route is the cells of an edge from left to right. A backward edge ends at the first.
type route struct {
	cells    []*cell
	backward bool
}

type layout struct {
	boxes   []*cell // by vertex
	routes  []route // by edge
	columns [][]*cell
	// halfWidths is half the width of each column.
	halfWidths    []float64
	width, height float64
}

func arrange(d *Diagram) *layout {
	l := &layout{}
	for _, v := range d.Vertices {
		lines := v.lines()
		box := &cell{width: nameWidth * float64(utf8.RuneCountInString(lines[0])), height: lineHeight*float64(len(lines)) + padding + 4}
		for _, line := range lines[1:] {
			box.width = max(box.width, typeWidth*float64(utf8.RuneCountInString(line)))
		}
		box.width += 2 * padding
		l.boxes = append(l.boxes, box)
	}
	l.assignColumns(d)
	waypoints := 0
	for _, e := range d.Edges {
		waypoints += skipped(l.boxes[e.From], l.boxes[e.To])
	}
	for _, e := range d.Edges {
		from, to := l.boxes[e.From], l.boxes[e.To]
		l.addRoute(from, to, waypoints > maxWaypoints && skipped(from, to) > shortSkip)
	}
	for _, group := range l.groups() {
		l.place(group)
	}
	l.spread()
	return l
}

// rank orders the vertices so that few edges lead to an earlier one: by a depth-first search from the
// sources, and then from the busiest nodes, reversed.
func rank(d *Diagram) (order []int) {
	out, in := make([][]int, len(d.Vertices)), make([]int, len(d.Vertices))
	for _, e := range d.Edges {
		out[e.From] = append(out[e.From], e.To)
		in[e.To]++
	}
	starts := make([]int, len(d.Vertices))
	for i := range starts {
		starts[i] = i
	}
	slices.SortStableFunc(starts, func(a, b int) int {
		return cmp.Or(cmp.Compare(min(in[a], 1), min(in[b], 1)), cmp.Compare(len(out[b])-in[b], len(out[a])-in[a]))
	})
	seen := make([]bool, len(d.Vertices))
	var visit func(v int)
	visit = func(v int) {
		if !seen[v] {
			seen[v] = true
			for _, next := range out[v] {
				visit(next)
			}
			order = append(order, v)
		}
	}
	for _, v := range starts {
		visit(v)
	}
	slices.Reverse(order)
	return order
}

func (l *layout) assignColumns(d *Diagram) {
	order, position := rank(d), make([]int, len(d.Vertices))
	for i, v := range order {
		position[v] = i
	}
	later, earlier := make([][]*cell, len(order)), make([]int, len(order))
	for _, e := range d.Edges {
		first, second := e.From, e.To
		if position[first] > position[second] {
			first, second = second, first
		}
		later[first] = append(later[first], l.boxes[second])
		earlier[second]++
	}
	for _, v := range order {
		for _, next := range later[v] {
			next.column = max(next.column, l.boxes[v].column+1)
		}
	}
	// A box moves right where that makes its edges no longer in sum.
	for _, v := range slices.Backward(order) {
		if len(later[v]) > 0 && len(later[v]) >= earlier[v] {
			l.boxes[v].column = slices.MinFunc(later[v], func(a, b *cell) int { return cmp.Compare(a.column, b.column) }).column - 1
		}
	}
}

// skipped returns how many columns lie between two boxes.
func skipped(a, b *cell) int { return max(a.column-b.column, b.column-a.column) - 1 }

func (l *layout) addRoute(from, to *cell, straight bool) {
	r := route{backward: from.column > to.column}
	if r.backward {
		from, to = to, from
	}
	r.cells = []*cell{from}
	for column := from.column + 1; column < to.column && !straight; column++ {
		r.cells = append(r.cells, &cell{column: column})
	}
	r.cells = append(r.cells, to)
	for i, c := range r.cells[1:] {
		c.left = append(c.left, r.cells[i])
		r.cells[i].right = append(r.cells[i].right, c)
	}
	l.routes = append(l.routes, r)
}

// groups returns the connected parts, the largest first, each in columns.
func (l *layout) groups() [][][]*cell {
	var parts [][]*cell
	seen := map[*cell]bool{}
	for _, box := range l.boxes {
		if seen[box] {
			continue
		}
		part := []*cell{box}
		seen[box] = true
		for i := 0; i < len(part); i++ {
			for _, next := range slices.Concat(part[i].right, part[i].left) {
				if !seen[next] {
					part = append(part, next)
					seen[next] = true
				}
			}
		}
		parts = append(parts, part)
	}
	slices.SortStableFunc(parts, func(a, b []*cell) int { return cmp.Compare(len(b), len(a)) })
	groups := make([][][]*cell, len(parts))
	for i, part := range parts {
		first := slices.MinFunc(part, func(a, b *cell) int { return cmp.Compare(a.column, b.column) }).column
		for _, c := range part {
			c.column -= first
			for len(groups[i]) <= c.column {
				groups[i] = append(groups[i], nil)
			}
			groups[i][c.column] = append(groups[i][c.column], c)
		}
	}
	return groups
}

// place gives the cells of one connected part their heights, below the parts before it.
func (l *layout) place(columns [][]*cell) {
	for _, column := range columns {
		pack(column)
	}
	for sweep := range sweeps {
		for i := range columns {
			column, neighbours := columns[i], func(c *cell) []*cell { return c.left }
			if sweep%2 == 1 {
				column, neighbours = columns[len(columns)-1-i], func(c *cell) []*cell { return c.right }
			}
			if sweep >= sweeps*2/3 {
				neighbours = func(c *cell) []*cell { return slices.Concat(c.left, c.right) }
			}
			for _, c := range column {
				c.y = centre(neighbours(c), c.y)
			}
			slices.SortStableFunc(column, func(a, b *cell) int { return cmp.Compare(a.y, b.y) })
			pack(column)
		}
	}
	all := slices.Concat(columns...)
	top := slices.MinFunc(all, func(a, b *cell) int { return cmp.Compare(a.y-a.height/2, b.y-b.height/2) })
	shift := l.height - (top.y - top.height/2)
	for _, c := range all {
		c.y += shift
		l.height = max(l.height, c.y+c.height/2+2*rowGap)
		for len(l.columns) <= c.column {
			l.columns = append(l.columns, nil)
		}
		l.columns[c.column] = append(l.columns[c.column], c)
	}
}

func centre(cells []*cell, otherwise float64) float64 {
	if len(cells) == 0 {
		return otherwise
	}
	sum := 0.0
	for _, c := range cells {
		sum += c.y
	}
	return sum / float64(len(cells))
}

// pack moves the cells of a column apart, in their order, by as little as it can (in least squares).
func pack(column []*cell) {
	type run struct {
		sum   float64 // of where each of its cells would like the column to start
		count int
	}
	var runs []run
	offsets := make([]float64, len(column))
	for i, c := range column {
		if i > 0 {
			gap := rowGap
			if c.height == 0 && column[i-1].height == 0 {
				gap = waypointGap
			}
			offsets[i] = offsets[i-1] + (column[i-1].height+c.height)/2 + gap
		}
		r := run{c.y - offsets[i], 1}
		for last := len(runs) - 1; last >= 0 && runs[last].sum/float64(runs[last].count) > r.sum/float64(r.count); last-- {
			r = run{r.sum + runs[last].sum, r.count + runs[last].count}
			runs = runs[:last]
		}
		runs = append(runs, r)
	}
	i := 0
	for _, r := range runs {
		for range r.count {
			column[i].y = r.sum/float64(r.count) + offsets[i]
			i++
		}
	}
}

// spread gives the columns their places, with more room where edges are steep.
func (l *layout) spread() {
	for _, column := range l.columns {
		half, rise := 0.0, 0.0
		for _, c := range column {
			half = max(half, c.width/2)
			for _, next := range c.right {
				rise = max(rise, math.Abs(next.y-c.y))
			}
		}
		for _, c := range column {
			c.x = l.width + half
		}
		l.halfWidths = append(l.halfWidths, half)
		l.width += 2*half + min(columnGap+rise/6, 4*columnGap)
	}
	l.width -= columnGap
}
