//go:build !unix

package console

import (
	"io"
	"os"
)

// withoutSIGPIPE has nothing to do where there is no such signal.
func withoutSIGPIPE(file *os.File) io.Writer { return file }
