// Package msgs holds the interfaces that only tests use, and the Go that is generated from them.
package msgs

//go:generate go run ../../../cmd/gyre interface gen --out . .
