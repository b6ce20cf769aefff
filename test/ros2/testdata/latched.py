"""Keeps one message on /map, and one on /plain, which avoids ROS's prefix for DDS topics."""

import rclpy
from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import String

rclpy.init()
node = rclpy.create_node("latched")
for topic in ("map", "plain"):
    qos = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL, avoid_ros_namespace_conventions=topic == "plain")
    node.create_publisher(String, topic, qos).publish(String(data=topic))
print("ready")
rclpy.spin(node)
