package rosdds

import (
	"github.com/gyre-ros/gyre/rmw/internal/middleware"
	"github.com/gyre-ros/gyre/rtps/dds"
)

type keyFunc = func(payload [][]byte, keyOnly bool) (dds.KeyHash, error)

// writerKey returns the key function of a writer's topic, which is nil if it is not keyed.
func writerKey(key middleware.Key) keyFunc {
	switch {
	case !key.Keyed:
		return nil
	case key.Find == nil:
		// That misleads no peer: a live sample is sent without its key hash, which each reader finds itself.
		return func([][]byte, bool) (dds.KeyHash, error) { return dds.KeyHash{}, nil }
	}
	return key.Find
}

// unreadableKey is the instance of the samples whose key cannot be read.
var unreadableKey = dds.KeyHash([]byte("(unreadable key)"))

// readerKey is writerKey for a reader. That lets a malformed sample through, so that it is counted and
// explained where it is decoded, as one without a key is.
func readerKey(key middleware.Key) keyFunc {
	find := writerKey(key)
	if find == nil {
		return nil
	}
	return func(payload [][]byte, keyOnly bool) (dds.KeyHash, error) {
		if hash, err := find(payload, keyOnly); err == nil {
			return hash, nil
		}
		return unreadableKey, nil
	}
}
