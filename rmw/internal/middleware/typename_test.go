package middleware

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func FuzzTypeNames(f *testing.F) {
	f.Add("std_msgs::msg::dds_::String_")
	f.Fuzz(func(t *testing.T, ddsType string) {
		if name := ROSType(ddsType); name != ddsType {
			assert.Contains(t, DDSType(name), "::dds_::")
		}
	})
}
