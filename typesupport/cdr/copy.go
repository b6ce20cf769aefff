package cdr

import (
	"runtime"
	"unsafe"
)

// Go's copy uses the processor's string instruction only on Intel's, and vector loops elsewhere. On
// AMD's that takes a quarter longer for an image. Assigning a large struct compiles to the instruction.
const (
	blockSize = 32 << 10
	// streamingSize is from where copy wins again, because it bypasses the cache.
	streamingSize = 16 << 20
	// The instruction is known to crawl on some processors if, within a page, the destination is less
	// than aliasDistance ahead of the source.
	aliasDistance = 32
	pageSize      = 4 << 10
)

type block struct{ Words [blockSize / 8]uint64 }

// copyBulk is copy for slices of equal length that do not overlap, or are the same.
func copyBulk(dst, src []byte) {
	if unsafe.SliceData(dst) == unsafe.SliceData(src) { // the bytes were filled in place
		return
	}
	if runtime.GOARCH == "amd64" && len(src) >= blockSize && len(src) < streamingSize &&
		(uintptr(unsafe.Pointer(&dst[0]))-uintptr(unsafe.Pointer(&src[0])))%pageSize >= aliasDistance {
		for ; len(src) >= blockSize; dst, src = dst[blockSize:], src[blockSize:] {
			*(*block)(unsafe.Pointer(&dst[0])) = *(*block)(unsafe.Pointer(&src[0]))
		}
	}
	copy(dst, src)
}
