#!/usr/bin/env bash
# Runs three robots and their manager, each in a network namespace of its own, and takes robot2 out of range in
# mid-goal. It needs Linux, Go, iproute2, gyre on the PATH, and the command that starts a Zenoh router on port 7447:
#
#   examples/fleet/demo.sh ros2 run rmw_zenoh_cpp rmw_zenohd
#
# Nothing reaches a real network, and all ends with the manager.
set -euo pipefail

if [ $# -eq 0 ]; then
	echo "usage: $0 ROUTER_COMMAND..." >&2
	exit 2
fi
here=$(cd "$(dirname "$0")" && pwd)

if [ $$ -ne 1 ]; then
	(cd "$here" && go build ./manager ../robot/...) # once for all robots, and while modules can still be downloaded
	exec unshare --map-root-user --net --pid --fork --kill-child --mount-proc "$0" "$@"
fi
trap 'exit 130' INT TERM

# This namespace is the office. It has the router, the manager, and a switch for the robots.
ip link set lo up
ip link add wifi up type bridge
ip address add 10.0.0.254/24 dev wifi
"$@" <&0 &

for number in 1 2 3; do
	robot=robot$number
	# shellcheck disable=SC2016 # the inner shell expands its own arguments
	ROS_DOMAIN_ID=$number unshare --net bash -ec '
		ip link set lo up multicast on
		ip link add wlan0 up type veth peer name "$1" netns 1
		ip address add "$2" dev wlan0
		nsenter --target 1 --net ip link set "$1" master wifi up
		exec gyre launch "$3" name:="$1" router:=tcp/10.0.0.254:7447
	' -- $robot 10.0.0.$number/24 "$here/robot.launch.yaml" 2>&1 | sed -u "s/^/$robot | /" &
done

cd "$here"
RMW_IMPLEMENTATION=rmw_zenoh_cpp ROS_DOMAIN_ID=0 go run ./manager 2>&1 | while IFS= read -r line; do
	echo "office | $line"
	case $line in
	*"robot2 has set off"*) ip link set robot2 down ;;
	*"robot2 is out of reach"*) (sleep 5 && ip link set robot2 up) & ;;
	esac
done
