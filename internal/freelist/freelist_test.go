package freelist_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/gyre-ros/gyre/internal/freelist"
)

func TestTrimKeepsOnlyWhatWasNeededSinceTheLastOne(t *testing.T) {
	var list freelist.List[int]
	for n := range 5 {
		list.Put(&n)
	}
	list.Trim()
	assert.Equal(t, 5, list.Len())

	newest, second := list.Get(), list.Get()
	list.Put(second)
	list.Put(newest)
	list.Trim()
	assert.Equal(t, []int{4, 3}, []int{*list.Get(), *list.Get()})
	assert.Nil(t, list.Get())
}
