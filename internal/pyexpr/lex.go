package pyexpr

import (
	"errors"
	"fmt"
	"math/big"
	"regexp"
	"strconv"
	"strings"
)

// token is a name, an operator or, if it has a literal, a number or string.
type token struct {
	text    string
	literal value
}

var (
	namePattern     = regexp.MustCompile(`^[\pL_][\pL\pN_]*`)
	numberPattern   = regexp.MustCompile(`^(?:0[xX][\da-fA-F_]+|0[oO][0-7_]+|0[bB][01_]+|(?:\d[\d_]*\.?[\d_]*|\.\d[\d_]*)(?:[eE][-+]?\d+)?)`)
	operatorPattern = regexp.MustCompile(`^(?:\*\*|//|<<|>>|[<>=!]=|[-+*/%<>&|^~()\[\]{},:.])`)
	tokenPattern    = regexp.MustCompile(namePattern.String() + "|" + operatorPattern.String())
	zeroPadded      = regexp.MustCompile(`^0[0_]*[1-9]`)
)

func lex(source string) ([]token, error) {
	var tokens []token
	for len(tokens) < maxTokens {
		source = strings.TrimLeft(source, " \t\r\n")
		if source == "" || source[0] == '#' {
			return tokens, nil
		}
		next, err := lexOne(source)
		if err != nil {
			return nil, err
		}
		tokens = append(tokens, next)
		source = source[len(next.text):]
	}
	return nil, fmt.Errorf("it has more than %d tokens", maxTokens)
}

func lexOne(source string) (token, error) {
	if unprefixed := strings.TrimPrefix(source, "r"); unprefixed != "" && (unprefixed[0] == '\'' || unprefixed[0] == '"') {
		return lexString(source)
	}
	if text := numberPattern.FindString(source); text != "" {
		number, err := parseNumber(text)
		return token{text, number}, err
	}
	if text := tokenPattern.FindString(source); text != "" {
		return token{text: text}, nil
	}
	return token{}, fmt.Errorf("unexpected %.1q", source)
}

func parseNumber(text string) (value, error) {
	if len(text) > maxIntBits/4 {
		return nil, errTooLarge
	}
	if !strings.ContainsAny(text, "xX") && strings.ContainsAny(text, ".eE") {
		return toFloat([]value{text})
	}
	n, ok := new(big.Int).SetString(text, 0)
	if !ok || zeroPadded.MatchString(text) {
		return nil, fmt.Errorf("%s is not a valid integer", text)
	}
	return n, nil
}

func lexString(source string) (token, error) {
	rest, raw := strings.CutPrefix(source, "r")
	quote := rest[:1]
	if triple := strings.Repeat(quote, 3); strings.HasPrefix(rest, triple) {
		quote = triple
	}
	rest = rest[len(quote):]
	var text strings.Builder
	for !strings.HasPrefix(rest, quote) {
		switch {
		case rest == "" || rest == `\`:
			return token{}, errors.New("a string is not closed")
		case rest[0] != '\\':
			text.WriteByte(rest[0])
			rest = rest[1:]
		default:
			r, _, tail, err := strconv.UnquoteChar(rest, rest[1])
			if raw || err != nil { // Python keeps an escape that it does not know
				text.WriteString(rest[:2])
				tail = rest[2:]
			} else {
				text.WriteRune(r)
			}
			rest = tail
		}
	}
	return token{source[:len(source)-len(rest)+len(quote)], text.String()}, nil
}
