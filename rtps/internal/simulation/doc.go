// Package simulation tests whole ROS 2 nodes on a faulty network, in virtual time. It consists of tests only.
//
// A seed decides everything about a run: the hosts and their vendors, the topics, services, actions and
// parameters, when each of them comes and goes, and the faults. The nodes use only the public API. After the
// last fault has healed, the run checks that reliable data is complete, once and in order, that every call
// has ended, that the graphs agree, that healthy peers were not harmed, and that nothing leaks.
//
// A peer of another vendor is a Gyre participant behind a layer that rewrites its datagrams. That layer needs
// the RTPS codec, which is why the package lies below rtps although it tests rmw.
//
// These variables of the environment control the test:
//
//	GYRE_SIM_SEEDS  one seed such as 17, or a range such as 1-20000
//	GYRE_SIM_TRACE  a folder that gets each participant's trace
//
// A run repeats as far as Go lets it. The schedule, the GUIDs and the fate of each link's datagrams follow
// from the seed, and the test runs on one processor. The runtime still picks the order of maps, of ready
// cases in a select, and of timers that are due together, so a rare failure may need -count to come back.
package simulation
