"""Is slow with each message. It keeps all of /kept, and only one of /answered, which it answers. It also serves /go/add."""
import time

import rclpy
from example_interfaces.srv import AddTwoInts
from rclpy.parameter import Parameter
from rclpy.qos import HistoryPolicy, QoSProfile
from std_msgs.msg import String

rclpy.init()
node = rclpy.create_node("slow", parameter_overrides=[Parameter("use_sim_time", value=True)])
answers = node.create_publisher(String, "answer", 10)


def hear(message):
    time.sleep(0.005)
    print("=", message.data)


def answer(message):
    hear(message)
    answers.publish(message)


def add(request, response):
    print("= add", request.a, request.b)
    return response


node.create_subscription(String, "kept", hear, QoSProfile(history=HistoryPolicy.KEEP_ALL))
node.create_subscription(String, "answered", answer, 1)
node.create_service(AddTwoInts, "/go/add", add)
print("ready")
rclpy.spin(node)
