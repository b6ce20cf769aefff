"""Serves the action /slow. A goal takes as many seconds as its order, and stops only when told to on /release."""
import threading
import time

import rclpy
from example_interfaces.action import Fibonacci
from rclpy.action import ActionServer, CancelResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.executors import ExternalShutdownException, MultiThreadedExecutor
from std_msgs.msg import String

released = threading.Event()


def execute(handle):
    print('executing')
    end = time.monotonic() + handle.request.order
    while time.monotonic() < end and rclpy.ok() and not handle.is_cancel_requested:
        time.sleep(0.05)
    if handle.is_cancel_requested:
        released.wait(60)
        handle.canceled()
    else:
        handle.succeed()
    print('ended')
    return Fibonacci.Result(sequence=[handle.request.order])


def main():
    rclpy.init()
    node = rclpy.create_node('slow')
    node.create_subscription(String, 'release', lambda _: released.set(), 1)
    ActionServer(node, Fibonacci, 'slow', execute, cancel_callback=lambda _: CancelResponse.ACCEPT,
                 callback_group=ReentrantCallbackGroup(), result_timeout=60)
    print('ready')
    try:
        rclpy.spin(node, MultiThreadedExecutor(num_threads=4))
    except (KeyboardInterrupt, ExternalShutdownException):
        pass


main()
