package settings

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// value is a variable with functions that read, print and check it.
type value[T any] struct {
	variable *T
	parse    func(string) (T, error)
	format   func(T) string
	check    func(T) error // may be nil
}

func (v value[T]) String() string { return v.format(*v.variable) }

func (v value[T]) Check() error {
	if v.check == nil {
		return nil
	}
	return v.check(*v.variable)
}

func (v value[T]) Set(text string) (err error) {
	if *v.variable, err = v.parse(text); err != nil {
		return err
	}
	return v.Check()
}

// Bool is true or false.
func Bool(variable *bool) Value { return value[bool]{variable, parseBool, strconv.FormatBool, nil} }

func parseBool(text string) (bool, error) {
	i := indexFold([]string{"false", "true", "no", "yes", "off", "on", "0", "1"}, text)
	if i < 0 {
		return false, errors.New("want true or false")
	}
	return i%2 == 1, nil
}

// Enum is one of words, which stand for 0, 1 and so on.
func Enum[T ~uint8](variable *T, words ...string) Value {
	parse := func(text string) (T, error) { return T(indexFold(words, text)), nil }
	check := func(v T) error {
		if int(v) >= len(words) {
			return errors.New("want one of " + strings.Join(words, ", "))
		}
		return nil
	}
	format := func(v T) string {
		if check(v) != nil {
			return strconv.Itoa(int(v))
		}
		return words[v]
	}
	return value[T]{variable, parse, format, check}
}

// Text is a string of at most limit bytes.
func Text(variable *string, limit int) Value {
	parse := func(text string) (string, error) { return text, nil }
	check := func(text string) error {
		if len(text) > limit || strings.Contains(text, "\x00") {
			return fmt.Errorf("want at most %d bytes, and no NUL", limit)
		}
		return nil
	}
	return value[string]{variable, parse, func(text string) string { return text }, check}
}

// List is strings that are written with commas between them. check may be nil.
func List(variable *[]string, check func([]string) error) Value {
	parse := func(text string) ([]string, error) { return split(text, ","), nil }
	return value[[]string]{variable, parse, func(items []string) string { return strings.Join(items, ",") }, check}
}

// split returns the distinct items of a list, without the space around them.
func split(text, separators string) (items []string) {
	seen := map[string]bool{"": true}
	for item := range strings.FieldsFuncSeq(text, func(r rune) bool { return strings.ContainsRune(separators, r) }) {
		if item = strings.TrimSpace(item); !seen[item] {
			seen[item] = true
			items = append(items, item)
		}
	}
	return items
}

// Group is a multicast address, or "auto" for the zero value.
func Group(variable *netip.Addr) Value {
	errGroup := errors.New("want auto or a multicast address, such as 239.255.0.1")
	parse := func(text string) (netip.Addr, error) {
		address, err := netip.ParseAddr(text)
		if err != nil && !strings.EqualFold(text, "auto") {
			return address, errGroup
		}
		return address, nil
	}
	format := func(address netip.Addr) string {
		if !address.IsValid() {
			return "auto"
		}
		return address.String()
	}
	check := func(address netip.Addr) error {
		if address.IsValid() && !address.IsMulticast() {
			return errGroup
		}
		return nil
	}
	return value[netip.Addr]{variable, parse, format, check}
}

// CheckPeers checks that each peer is a host name or an address, with or without a port.
func CheckPeers(peers []string) error {
	for _, peer := range peers {
		host := strings.TrimSuffix(strings.TrimPrefix(peer, "["), "]")
		if name, port, err := net.SplitHostPort(peer); err == nil {
			if number, err := strconv.ParseUint(port, 10, 16); err != nil || number == 0 {
				return fmt.Errorf("the port of %q is not from 1 to 65535", peer)
			}
			host = name
		}
		odd := func(r rune) bool {
			return !unicode.IsLetter(r) && !unicode.IsDigit(r) && !strings.ContainsRune(".-_", r)
		}
		if _, err := netip.ParseAddr(host); err != nil && (host == "" || strings.ContainsFunc(host, odd)) {
			return fmt.Errorf("%q is not a host name or an address, with or without a port", peer)
		}
	}
	return nil
}

func indexFold(words []string, text string) int {
	return slices.IndexFunc(words, func(word string) bool { return strings.EqualFold(word, text) })
}
