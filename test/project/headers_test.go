package project

import (
	"go/ast"
	"go/parser"
	"go/token"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// hiddenEffects calls report for each if or switch of file whose header does
// something that its condition does not test.
func hiddenEffects(file *ast.File, report func(pos token.Pos, what string)) {
	ast.Inspect(file, func(node ast.Node) bool {
		init, conditions := header(node)
		if what := effectOf(init, conditions); what != "" {
			report(init.Pos(), what)
		}
		return true
	})
}

// header returns the init statement of an if or a switch, and all that is
// tested after it.
func header(node ast.Node) (init ast.Stmt, conditions []ast.Node) {
	switch node := node.(type) {
	case *ast.IfStmt:
		for branch := node; branch != nil; branch, _ = branch.Else.(*ast.IfStmt) {
			conditions = append(conditions, branch.Cond)
		}
		return node.Init, conditions
	case *ast.TypeSwitchStmt:
		return node.Init, []ast.Node{node.Assign}
	case *ast.SwitchStmt:
		if node.Tag != nil {
			conditions = append(conditions, node.Tag)
		}
		for _, clause := range node.Body.List {
			for _, condition := range clause.(*ast.CaseClause).List {
				conditions = append(conditions, condition)
			}
		}
		return node.Init, conditions
	}
	return nil, nil
}

// effectOf names the effect that init hides, or returns "".
func effectOf(init ast.Stmt, conditions []ast.Node) string {
	switch init := init.(type) {
	case *ast.ExprStmt:
		return "a bare call"
	case *ast.IncDecStmt:
		return "an increment"
	case *ast.SendStmt:
		return "a send"
	case *ast.AssignStmt:
		return effectOfAssignment(init, conditions)
	}
	return ""
}

func effectOfAssignment(assign *ast.AssignStmt, conditions []ast.Node) string {
	if assign.Tok != token.ASSIGN && assign.Tok != token.DEFINE {
		return "an update"
	}
	tested := func(target ast.Expr) bool {
		name, ok := target.(*ast.Ident)
		return ok && mentions(conditions, name.Name)
	}
	isStore := func(target ast.Expr) bool {
		_, ok := target.(*ast.Ident)
		return !ok
	}
	// One tested result is enough for a call with several, as in
	// "x.f, err = open()", and for variables that end with the statement.
	accepted := slices.ContainsFunc(assign.Lhs, tested)
	if assign.Tok == token.ASSIGN && len(assign.Rhs) > 1 {
		accepted = !slices.ContainsFunc(assign.Lhs, func(target ast.Expr) bool { return !tested(target) })
	}
	switch {
	case accepted:
		return ""
	case slices.ContainsFunc(assign.Lhs, isStore):
		return "a store"
	}
	return "an assignment that the condition does not test"
}

func mentions(nodes []ast.Node, name string) (found bool) {
	for _, node := range nodes {
		ast.Inspect(node, func(node ast.Node) bool {
			if ident, ok := node.(*ast.Ident); ok && ident.Name == name {
				found = true
			}
			return !found
		})
	}
	return found
}

func effectsIn(t *testing.T, name, code string) (found []string) {
	positions := token.NewFileSet()
	file, err := parser.ParseFile(positions, name, code, parser.ParseComments|parser.SkipObjectResolution)
	require.NoError(t, err)
	if !ast.IsGenerated(file) {
		hiddenEffects(file, func(pos token.Pos, what string) {
			found = append(found, positions.Position(pos).String()+": the header hides "+what)
		})
	}
	return found
}

func TestNoHeaderHidesAnEffect(t *testing.T) {
	for name, code := range read(t, ".go") {
		if !slices.Contains(strings.Split(name, "/"), "testdata") {
			for _, effect := range effectsIn(t, name, code) {
				t.Error(effect)
			}
		}
	}
}

func TestWhatCountsAsAHiddenEffect(t *testing.T) {
	for statement, hidden := range map[string]bool{
		"if f(); a {}": true, "if n++; n > 1 {}": true, "if n += 2; n > 1 {}": true, "if c <- 1; a {}": true,
		"if x.f = v; v {}": true, "if a = f(); b {}": true, "if a, b = f(), g(); a {}": true, "switch a := f(); { case b: }": true,
		"if err := f(); err != nil {}": false, "if x.f, err = f(); err != nil {}": false, "switch a := f(); { case a: }": false,
		"if a := f(); b {} else if a {}": false, "switch a, _ := f(); a.(type) {}": false,
	} {
		assert.Equal(t, hidden, len(effectsIn(t, "a.go", "package a; func _() { "+statement+" }")) > 0, statement)
	}
}
