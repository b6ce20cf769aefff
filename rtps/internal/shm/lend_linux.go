package shm

import (
	"os"
	"unsafe"

	"golang.org/x/sys/unix"
)

const noMemory = unix.MAP_PRIVATE | unix.MAP_ANONYMOUS | unix.MAP_NORESERVE

func pointerTo(b []byte) unsafe.Pointer { return unsafe.Pointer(unsafe.SliceData(b)) }

// reserveAligned returns addresses that have no memory. They start where a page table does, so that the
// kernel can move whole tables to and from them.
func reserveAligned(size int) ([]byte, error) {
	const entrySize = 8
	span := os.Getpagesize() / entrySize * os.Getpagesize()
	at, err := unix.MmapPtr(-1, 0, nil, uintptr(size+span), unix.PROT_NONE, noMemory)
	if err != nil {
		return nil, err
	}
	all, skip := unsafe.Slice((*byte)(at), size+span), int(-uintptr(at)%uintptr(span))
	unmapAligned(all[:skip])
	unmapAligned(all[skip+size:])
	return all[skip : skip+size : skip+size], nil
}

// mapAligned maps a part of the file that has its pages already.
func (f file) mapAligned(offset int64, size int) ([]byte, error) {
	reserved, err := reserveAligned(size)
	if err != nil {
		return nil, err
	}
	_, err = unix.MmapPtr(int(f), offset, pointerTo(reserved), uintptr(size), unix.PROT_READ|unix.PROT_WRITE, unix.MAP_SHARED|unix.MAP_FIXED|unix.MAP_POPULATE)
	if err != nil {
		unmapAligned(reserved)
		return nil, err
	}
	return reserved, nil
}

func unmapAligned(b []byte) { _ = unix.MunmapPtr(pointerTo(b), uintptr(len(b))) } // fails only for an empty range

// movePages makes to a mapping like from, and moves the page tables there. from stays mapped, so that the
// system cannot give its addresses to anything else.
func movePages(from, to []byte) error {
	_, err := unix.MremapPtr(pointerTo(from), uintptr(len(from)), pointerTo(to), uintptr(len(to)), unix.MREMAP_MAYMOVE|unix.MREMAP_FIXED|unix.MREMAP_DONTUNMAP)
	return err
}

func makeInaccessible(b []byte) error {
	_, err := unix.MmapPtr(-1, 0, pointerTo(b), uintptr(len(b)), unix.PROT_NONE, noMemory|unix.MAP_FIXED)
	return err
}
