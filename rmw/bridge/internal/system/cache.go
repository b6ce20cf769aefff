package system

import (
	"errors"
	"io"
	"sync"
)

// cache holds endpoints that all clients share. One that was made for each request would have to be
// discovered each time. The zero value is ready to use.
type cache[K comparable, V io.Closer] struct {
	mu     sync.Mutex
	values map[K]V
}

func (c *cache[K, V]) get(key K, open func() (V, error)) (V, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if value, known := c.values[key]; known {
		return value, nil
	}
	value, err := open()
	if err != nil {
		return value, err
	}
	if c.values == nil {
		c.values = map[K]V{}
	}
	c.values[key] = value
	return value, nil
}

func (c *cache[K, V]) remove(keep func(K) bool) (removed []V) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for key, value := range c.values {
		if !keep(key) {
			removed = append(removed, value)
			delete(c.values, key)
		}
	}
	return removed
}

func (c *cache[K, V]) closeUnless(keep func(K) bool) {
	for _, value := range c.remove(keep) {
		_ = value.Close() // its peer is gone
	}
}

func (c *cache[K, V]) closeAll() (err error) {
	for _, value := range c.remove(func(K) bool { return false }) {
		err = errors.Join(err, value.Close())
	}
	return err
}
