"""The ros2 command, without rclpy's signal handler.

On Ctrl-C that handler shuts the context down from another thread, in a race with the cancel request
of "ros2 action send_goal", whatever the server.

That verb also spins inside its own signal handler, which the later releases of Jazzy's rclpy refuse.
"""
import functools
import sys

import rclpy
from rclpy.executors import Executor
from rclpy.signals import SignalHandlerOptions
from ros2cli.cli import main

rclpy.init = functools.partial(rclpy.init, signal_handler_options=SignalHandlerOptions.NO)
Executor._enter_spin = lambda self: None
sys.exit(main())
