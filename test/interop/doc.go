// Package interop holds the tests that run Gyre against Cyclone DDS, Fast DDS and itself, as
// separate processes on networks made of namespaces.
package interop
