"""Latches three tracks of two units on /theirs, and prints the notes of those on /ours."""
import rclpy
from fleet_msgs.msg import Track, Unit
from rclpy.qos import DurabilityPolicy, QoSProfile

rclpy.init()
node = rclpy.create_node('fleet')
latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
publisher = node.create_publisher(Track, '/theirs', latched)
for note, fleet in [('first', 'ants'), ('replaced', 'bees'), ('last', 'bees')]:
    publisher.publish(Track(note=note, unit=Unit(fleet=fleet, load=float(len(note)), id=7)))
node.create_subscription(Track, '/ours', lambda track: print('heard', track.note), latched)
print('ready')
try:
    rclpy.spin(node)
except (KeyboardInterrupt, rclpy.executors.ExternalShutdownException):
    pass
