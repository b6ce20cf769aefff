"""The ros2 command, without rclpy's signal handler.

On Ctrl-C that handler shuts the context down from another thread, in a race with the cancel request
of "ros2 action send_goal", whatever the server.
"""
import functools
import sys

import rclpy
from rclpy.signals import SignalHandlerOptions
from ros2cli.cli import main

rclpy.init = functools.partial(rclpy.init, signal_handler_options=SignalHandlerOptions.NO)
sys.exit(main())
