"""The ros2 command, with a Ctrl-C that reliably cancels the goal of "ros2 action send_goal".

Whatever the server, that cancel races with rclpy's signal handler, which shuts the context down from
another thread. The verb also spins inside its own signal handler. That hangs if the signal comes during
a feedback callback, and later releases of Jazzy refuse it. So here the handler runs between two spins.
It also does nothing unless a status of the goal has come, which feedback can overtake. So here it waits for one.
"""
import functools
import signal
import sys

import rclpy
from action_msgs.msg import GoalStatus
from rclpy.action.client import ClientGoalHandle
from rclpy.signals import SignalHandlerOptions
from ros2cli.cli import main

pending, goals = [], []
install, request_result = signal.signal, ClientGoalHandle.get_result_async


def note_goal(goal):
    goals.append(goal)
    return request_result(goal)


def install_deferred(number, handler):
    if not callable(handler):
        return install(number, handler)
    return install(number, lambda *args: pending.append(functools.partial(handler, *args)))


def spin_until_future_complete(node, future, **_):
    while not future.done():
        rclpy.spin_once(node, timeout_sec=0.05)
        while pending and any(goal.status != GoalStatus.STATUS_UNKNOWN for goal in goals):
            pending.pop()()


signal.signal = install_deferred
ClientGoalHandle.get_result_async = note_goal
rclpy.init = functools.partial(rclpy.init, signal_handler_options=SignalHandlerOptions.NO)
rclpy.spin_until_future_complete = spin_until_future_complete
sys.exit(main())
