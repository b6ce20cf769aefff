package pyexpr

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// fromPython holds what CPython 3 prints for each expression.
var fromPython = []struct{ source, want string }{
	{`'a' == 'a'`, `True`},
	{` 'a'!='a' `, `False`},
	{`'mavros/uas_' + '1'`, `mavros/uas_1`},
	{`0.0 + -2`, `-2.0`},
	{`0.1 + 0.2`, `0.30000000000000004`},
	{`1e16, 1e15, 1e-4, 1e-5, -0.0, 1_000, 0x1F, 0o17, 0b11, 00, 5., .5`, `(1e+16, 1000000000000000.0, 0.0001, 1e-05, -0.0, 1000, 31, 15, 3, 0, 5.0, 0.5)`},
	{`7 / 2, 7 // 2, -7 // 2, 7 % -2, -7.5 // 2, -7.5 % 2, 4 / 2`, `(3.5, 3, -4, -1, -4.0, 0.5, 2.0)`},
	{`2 ** 10, 2 ** -1, -2 ** 2, 2 ** 3 ** 2, 2.0 ** 0.5, 2 ** 70`, `(1024, 0.5, -4, 512, 1.4142135623730951, 1180591620717411303424)`},
	{`1 + 2 * 3 - 4, (1 + 2) * 3, +True, ~5, 1 << 4, 37 >> 2`, `(3, 9, 1, -6, 16, 9)`},
	{`6 & 3, 6 | 3, 6 ^ 3, True & False, True | False, True + True`, `(2, 7, 5, False, True, 2)`},
	{`1 < 2 < 3, 1 < 2 > 3, 2 >= 2.0, 'a' < 'b', [1, 2] <= [1, 3], 1 == True, '1' == 1`, `(True, False, True, True, True, True, False)`},
	{`None is None, 0 is not None, nan == nan, nan < 1, [None] == [None], [1] == (1,)`, `(True, True, False, False, True, False)`},
	{`'ndt' in ['ndt', 'yabloc'], 'b' not in 'abc', 'k' in {'k': 1}`, `(True, False, True)`},
	{`'x' if 1 > 2 else 'y' if True else 'z'`, `y`},
	{`0 or '' or [] or 'last', 1 and 0 and 1 / 0, not 'a', not 1 == 2`, `('last', 0, False, True)`},
	{`'ndt_yabloc'.split('_')`, `['ndt', 'yabloc']`},
	{`'a/b/c'.split('/')[-1], ' a  b '.split(), 'a b c'.split(None, 1), 'a.b.c'.rsplit('.', 1), ''.split(',')`, `('c', ['a', 'b'], ['a', 'b c'], ['a.b', 'c'], [''])`},
	{`'aaa'.replace('a', 'b', 2), 'Ab'.lower(), 'Ab'.upper(), 'aB'.capitalize(), '-7'.zfill(4)`, `('bba', 'ab', 'AB', 'Ab', '-007')`},
	{`' a '.strip(), '/a/'.lstrip('/'), '/a/'.rstrip('/'), 'ab'.removeprefix('a'), 'ab'.removesuffix('b')`, `('a', 'a/', '/a', 'b', 'a')`},
	{`'abc'.startswith('a'), 'abc'.endswith(('x', 'c')), 'äbc'.find('c'), 'aba'.count('a'), '12'.isdigit()`, `(True, True, 2, 2, True)`},
	{`', '.join(['a', 'b']), 'ab' * 2, 2 * [0], [1] + [2], (1,) + (2,), (), (1,)`, `('a, b', 'abab', [0, 0], [1, 2], (1, 2), (), (1,))`},
	{`'äbcdef'[1:3], 'abcdef'[::-1], 'abcdef'[-2:], 'abc'[:100], [1, 2, 3][::2], 'abc'[2:0:-1], 'abc'[5:1]`, `('bc', 'fedcba', 'ef', 'abc', [1, 3], 'cb', '')`},
	{`len([1, 2]), len('äö'), int('12'), int(-2.7), int('0x1f', 16), float('1e3'), str(1.0), bool('false')`, `(2, 2, 12, -2, 31, 1000.0, '1.0', True)`},
	{`abs(-2), abs(-2.5), min(3, 1.5), max([1, 7]), sum([1, 2.5]), any([0, 1]), all([]), sorted([3, 1])`, `(2, 2.5, 1.5, 7, 3.5, True, True, [1, 3])`},
	{`round(2.5), round(3.5), round(2.675, 2), round(1250, -2), round(7, 1)`, `(2, 4, 2.67, 1200, 7)`},
	{`list(range(3)), list(range(5, 0, -2)), tuple('ab'), ['a', 'b'].index('b')`, `([0, 1, 2], [5, 3, 1], ('a', 'b'), 1)`},
	{`pi, math.pi / 2, radians(90), degrees(pi), sqrt(16), floor(-1.5), ceil(1.2), atan2(0, -1)`, `(3.141592653589793, 1.5707963267948966, 1.5707963267948966, 180.0, 4.0, -2, 2, 3.141592653589793)`},
	{`log10(1000), log(8, 2), log(1), pow(2, 3), isclose(1, 1 + 1e-10), -inf, isnan(nan), isinf(1)`, `(3.0, 3.0, 0.0, 8.0, True, -inf, True, False)`},
	{`{'a': 1, 'b': 2, 'a': 3}, {'a': 1}['a'], {'a': 1}.get('b', 5), {}.get(1), list({'a': 1}.values())`, `({'a': 3, 'b': 2}, 1, 5, None, [1])`},
	{`[x * 2 for x in [1, 2, 3] if x != 2], ','.join(str(i) for i in range(3))`, `([2, 6], '0,1,2')`},
	{`'%s_%02d %.1f%%' % ('a', 3, 2.25), 'r%d' % 1, '{}-{}'.format(1, 'a'), '{1}{{{0:.2f}}}'.format(1, 2)`, `('a_03 2.2%', 'r1', '1-a', '2{1.00}')`},
	{`"it's", 'say "hi"', 'a\tb\\', 'a' "b", '''x'y"''', r'\n', '\d', '\x41\u00e4'`, `("it's", 'say "hi"', 'a\tb\\', 'ab', 'x\'y"', '\\n', '\\d', 'Aä')`},
	{`list(set('ndt_x'.split('_')).intersection(['ndt', 'gnss'])), set([]), len({1, 1.0, 2})`, `(['ndt'], set(), 2)`},
	{`{1, 2} | {3}, {1, 2} & {2}, {1, 2} - {2}, {1, 2} == {2, 1}, 'a' in {'a'}, {1}.issubset([1, 2])`, `({1, 2, 3}, {2}, {1}, True, True, True)`},
	{`1 # a comment`, `1`},
}

func TestEvalAgreesWithPython(t *testing.T) {
	for _, c := range fromPython {
		got, err := Eval(c.source)
		require.NoError(t, err)
		assert.Equal(t, c.want, got, c.source)
	}
}

func TestErrorsNameTheCause(t *testing.T) {
	for source, want := range map[string]string{
		"":                  "it is empty",
		"1 +":               "ends too early",
		"'a":                "not closed",
		"1 2":               `unexpected "2"`,
		"010":               "not a valid integer",
		"true and 1":        "Python writes True",
		"lenn('a')":         `did you mean "len"`,
		"robot == 'a'":      "text needs quotes",
		"'a'.splt()":        `did you mean "split"`,
		"'a' + 1":           "cannot apply + to str and int",
		"'a' < 1":           "cannot order str and int",
		"1 / 0":             "division by zero",
		"sqrt(-1)":          "not a finite real number",
		"[1][1]":            "out of range",
		"{'a': 1}['b']":     "no key 'b'",
		"int('1.5')":        "cannot convert '1.5'",
		"len(1, 2)":         "wrong number of arguments",
		"'{name}'.format()": "cannot fill",
		"__import__('os')":  "not defined",
		"''.__class__":      "no supported attribute",
		"lambda: 1":         `unexpected "lambda"`,
	} {
		_, err := Eval(source)
		assert.ErrorContains(t, err, want, source)
	}
}

func TestWorkIsBounded(t *testing.T) {
	for _, source := range []string{
		"9 ** 9 ** 9", "1 << 10**9", "'a' * 10**12", "[[0] * 10**4] * 10**4", "range(10**10)", "''.zfill(10**9)",
		"('a' * 10**5).replace('a', 'a' * 10**5)", "('a' * 10**5).join('a' * 10**5)",
		"[[0 for a in range(10**4)] for b in range(10**4)]", strings.Repeat("(", 10000), strings.Repeat("-", 10000) + "1",
	} {
		_, err := Eval(source)
		assert.Error(t, err, "%.60s", source)
	}
}

func TestCheckDoesNotEvaluate(t *testing.T) {
	assert.NoError(t, Check("1 / 0 + unknown"))
	assert.Error(t, Check("1 /"))
}

func FuzzEval(f *testing.F) {
	for _, c := range fromPython {
		f.Add(c.source)
	}
	f.Fuzz(func(t *testing.T, source string) {
		if _, err := Eval(source); err == nil {
			require.NoError(t, Check(source))
		}
	})
}
