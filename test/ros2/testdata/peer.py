"""The rclpy node /py/peer: one server of each kind, for Go clients. Its arguments are ROS's."""
import time

import rclpy
from example_interfaces.action import Fibonacci
from example_interfaces.srv import AddTwoInts
from rcl_interfaces.msg import IntegerRange, ParameterDescriptor
from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.executors import ExternalShutdownException, MultiThreadedExecutor
from rclpy.lifecycle import LifecycleNode
from std_msgs.msg import String

REJECTED_ORDER, ABORTED_ORDER, STUBBORN_ORDER = -1, 0, 999


def add(request, response):
    response.sum = request.a + request.b
    return response


def accept(goal):
    return GoalResponse.REJECT if goal.order == REJECTED_ORDER else GoalResponse.ACCEPT


def may_cancel(handle):
    return CancelResponse.REJECT if handle.request.order == STUBBORN_ORDER else CancelResponse.ACCEPT


def fibonacci(handle):
    numbers = [0, 1]
    while len(numbers) <= handle.request.order and rclpy.ok() and not handle.is_cancel_requested:
        time.sleep(0.2)
        numbers.append((numbers[-1] + numbers[-2]) % 1000)
        handle.publish_feedback(Fibonacci.Feedback(sequence=numbers))
    if handle.is_cancel_requested:
        handle.canceled()
    elif handle.request.order == ABORTED_ORDER:
        handle.abort()
    else:
        handle.succeed()
    return Fibonacci.Result(sequence=numbers)


def main():
    rclpy.init()
    node = LifecycleNode('peer', namespace='/py', automatically_declare_parameters_from_overrides=True)
    node.declare_parameter('gear', 1, ParameterDescriptor(integer_range=[IntegerRange(from_value=1, to_value=5, step=1)]))
    for name in 'spare', 'extra':  # only those of no fixed type can be deleted
        node.declare_parameter(name, 1, ParameterDescriptor(dynamic_typing=True))
    node.create_service(AddTwoInts, 'add', add)
    pong = node.create_publisher(String, 'pong', 10)
    node.create_subscription(String, 'ping', lambda ping: pong.publish(String(data=ping.data.upper())), 10)
    ActionServer(node, Fibonacci, 'fibonacci', fibonacci, goal_callback=accept, cancel_callback=may_cancel,
                 callback_group=ReentrantCallbackGroup())
    print('ready')
    try:
        rclpy.spin(node, MultiThreadedExecutor(num_threads=4))
    except (KeyboardInterrupt, ExternalShutdownException):
        pass


main()
