//go:build !unix

package trace

func systemUsage() string { return "" }
