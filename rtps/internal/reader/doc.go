// Package reader orders, acknowledges and keeps the samples that local readers receive. It follows the
// stateful reader of RTPS 2.5, section 8.4.12, and the receive path of Cyclone DDS.
//
// # The way of a sample
//
//	DATA_FRAG -> defragmenter -+-> best-effort readers
//	DATA ----------------------+-> reorder group -> reliable readers -> history, or Queue -> callback
//
// A [WriterProxy] stands for a remote writer, and defragments for all its readers. The reliable readers that
// expect the same sequence number are in sync, and share one reorder buffer. That of the first group is the
// primary one. A reader that needs earlier samples, or whose history is full, gets a secondary one until it
// is in sync again. The rejected design, a reorder buffer for each reader, repeats the work for each.
//
// Nothing ever blocks the goroutine that receives: a reliable reader with no room is not acknowledged, which
// holds back only its own writers.
//
// # Coherent and ordered access
//
// The readers of a [Subscriber] have a [stage] for each writer, which holds samples back. A [publisherProxy]
// admits what the stages of one publisher hold, set by set and in order, within one hold of the lock.
//
// # Users' functions
//
// Callbacks, filters and key functions are called through a [Queue], without the participant's lock.
//
// # Ownership
//
// A received sample is counted as package netbuf says. Slices of matches and of reorder groups are replaced
// and never changed in place, so a loop over one may add and remove.
package reader
