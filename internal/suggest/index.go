package suggest

import "slices"

// Index finds the names that are near another without comparing it to each. It is a trie, and a search
// leaves a branch as soon as all its names are too far away.
type Index struct {
	next []*Index
	last byte
	// name is set where one ends.
	name string
}

// Add puts a name that is not empty into the index.
func (x *Index) Add(name string) {
	for i := range len(name) {
		at := slices.IndexFunc(x.next, func(next *Index) bool { return next.last == name[i] })
		if at < 0 {
			at = len(x.next)
			x.next = append(x.next, &Index{last: name[i]})
		}
		x = x.next[at]
	}
	x.name = name
}

// Within returns the names whose [Distance] from a name is at most limit.
func (x *Index) Within(name string, limit int) (found []string) {
	rows := [][]int{firstRow(name)}
	var prefix []byte
	var visit func(*Index)
	visit = func(x *Index) {
		depth := len(prefix)
		if x.name != "" && rows[depth][len(name)] <= limit {
			found = append(found, x.name)
		}
		if len(rows) == depth+1 {
			rows = append(rows, make([]int, len(name)+1))
		}
		for _, next := range x.next {
			prefix = append(prefix[:depth], next.last)
			fillRow(rows[depth+1], rows[depth], rows[max(depth-1, 0)], prefix, name)
			if slices.Min(rows[depth+1]) <= limit {
				visit(next)
			}
		}
	}
	visit(x)
	return found
}
