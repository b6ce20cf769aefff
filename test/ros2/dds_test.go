package ros2

import (
	"slices"
	"testing"
)

// ddsMiddlewares is [middlewares] without Zenoh.
func ddsMiddlewares(t *testing.T) []string {
	names := slices.DeleteFunc(middlewares(t), func(name string) bool { return name == zenoh })
	if len(names) == 0 {
		t.Skip("skipped: it needs a middleware on DDS")
	}
	return names
}

// forEachDDS is [forEachMiddleware] for what only DDS has.
func forEachDDS(t *testing.T, test func(*testing.T)) {
	for _, name := range ddsMiddlewares(t) {
		t.Run(name, func(t *testing.T) {
			use(t, name)
			test(t)
		})
	}
}
