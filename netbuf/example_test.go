package netbuf_test

import (
	"fmt"

	"github.com/gyre-ros/gyre/netbuf"
)

// Two samples arrive in fragments and out of order. They leave in order, in the bytes that were received.
func Example() {
	pool := netbuf.NewPool[struct{}](1<<20, 8<<20)
	cursor := pool.NewCursor()
	defer cursor.Close()
	defragmenter := pool.NewDefragmenter(4, netbuf.DropNewest)
	reorder := pool.NewReorder(1, 16)

	receive := func(seq int64, offset int, datagram string) {
		cursor.Reserve(1)
		msg := cursor.Commit(0, copy(cursor.Slot(0), datagram)) // a socket would fill the slot
		fragment := netbuf.Fragment{Seq: seq, SampleSize: 6, Offset: offset, Unit: 3, Bytes: msg.Bytes(), Msg: msg}
		if sample := defragmenter.Add(fragment, &struct{}{}); sample != nil {
			reorder.Insert(sample)
			sample.Release()
		}
		for sample := reorder.Pop(); sample != nil; sample = reorder.Pop() {
			fmt.Printf("%d: %s\n", sample.Seq, sample.Pieces(nil))
			sample.Release()
		}
	}
	receive(2, 0, "sec")
	receive(2, 3, "ond")
	receive(1, 3, "st!")
	receive(1, 0, "fir")
	// Output:
	// 1: [fir st!]
	// 2: [sec ond]
}
