"""Calls rosbag2's services and prints its events. The arguments are a node's name, and steps "service Type [YAML]"."""
import os
import sys

import rclpy
import yaml
from rosbag2_interfaces import msg, srv
from rosidl_runtime_py import message_to_ordereddict, set_message_fields

rclpy.init()
node = rclpy.create_node("remote")
topic, kind = ("read_split", msg.ReadSplitEvent) if "player" in sys.argv[1] else ("write_split", msg.WriteSplitEvent)
events = []
subscription = node.create_subscription(kind, "events/" + topic, events.append, 10)
for step in sys.argv[2:]:
    if step == "event":
        while not events:
            rclpy.spin_once(node)
        event = events.pop(0)
        print("=", os.path.basename(event.closed_file), os.path.basename(event.opened_file))
        continue
    name, type_name, *fields = step.split(" ", 2)
    service = getattr(srv, type_name)
    client = node.create_client(service, sys.argv[1] + "/" + name)
    client.wait_for_service()
    request = service.Request()
    if fields:
        set_message_fields(request, yaml.safe_load(fields[0]))
    future = client.call_async(request)
    rclpy.spin_until_future_complete(node, future)
    print("=", name, *message_to_ordereddict(future.result()).values())
