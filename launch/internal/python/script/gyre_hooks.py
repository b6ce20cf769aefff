"""Replaces the few parts of ROS 2's libraries, and of Python's, that have an effect outside the evaluation."""

from __future__ import annotations

import atexit
import itertools
import logging
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from types import FrameType
from typing import Any

import launch
from launch.actions import ExecuteLocal, SetEnvironmentVariable, TimerAction
from launch_ros.actions import LifecycleNode, LoadComposableNodes, SetUseSimTime

import gyre_describe as describe
import gyre_scope as scope
from gyre_planner import Planner, ROSTimer, is_library
from gyre_protocol import Position

# The name that launch gives the module of every file that it loads.
LAUNCH_FILE = 'python_launch_file'


def install() -> None:
    ExecuteLocal.execute = lambda action, context: Planner.current.process(action)
    LifecycleNode.execute = lambda action, context: Planner.current.lifecycle_node(action)
    LoadComposableNodes.execute = lambda action, context: Planner.current.load(action)
    SetUseSimTime.execute = lambda action, context: Planner.current.use_sim_time(action)
    TimerAction.execute = ROSTimer.execute = lambda action, context: Planner.current.timer(action)
    launch.logging.launch_config.screen_handler = PlanLog()
    launch.logging.launch_config.log_handler_factory = lambda *args, **keywords: logging.NullHandler()

    after(launch.Action, '__init__', note_position)
    after(SetEnvironmentVariable, 'execute', note_assignment)
    after(subprocess.Popen, '__init__', note_program)
    after(atexit, 'register', note_exit_function)
    sys.addaudithook(audit)
    count_temporary_files()


class PlanLog(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        Planner.current.log(record)


def audit(event: str, args: tuple[object, ...]) -> None:
    if hasattr(Planner, 'current'):
        Planner.current.audit(event, args)


def after(owner: object, name: str, note: Callable[[Any, FrameType], None]) -> None:
    """Have each call of a function noted, with its first argument and its caller."""
    original = getattr(owner, name)

    def noted(first: object, /, *args: object, **keywords: object) -> object:
        result = original(first, *args, **keywords)
        note(first, sys._getframe(1))
        return result

    setattr(owner, name, noted)


def module_of(frame: FrameType) -> str:
    return str(frame.f_globals.get('__name__', ''))


def note_position(made: Any, frame: FrameType) -> None:
    """Remember the line outside the libraries that has made something, past the constructors of subclasses."""
    while frame.f_back and (is_library(module_of(frame)) or frame.f_code.co_name == '__init__'):
        frame = frame.f_back
    if not module_of(frame).startswith('gyre_'):
        made.written_at = Position(frame.f_code.co_filename, frame.f_lineno)


def note_assignment(action: SetEnvironmentVariable, _: FrameType) -> None:
    name = describe.text(Planner.current.context, action.name)
    scope.assigned[name] = os.environ.get(name, '')


def note_program(program: subprocess.Popen[bytes], caller: FrameType) -> None:
    note_position(program, caller)
    Planner.current.programs.append(program)


def note_exit_function(_: object, caller: FrameType) -> None:
    if module_of(caller) == LAUNCH_FILE:  # libraries register their own when they are imported
        Planner.current.refuse('it registers a function with atexit', Position(caller.f_code.co_filename, caller.f_lineno))


def count_temporary_files() -> None:
    """Number the temporary files in the launch's own folder, so that a plan reads the same every time."""
    create, numbers = getattr(tempfile, '_mkstemp_inner'), map(str, itertools.count(1))

    def create_numbered(folder: str, *args: object, **keywords: object) -> object:
        setattr(tempfile, '_name_sequence', numbers if folder == tempfile.tempdir else None)
        try:
            return create(folder, *args, **keywords)
        finally:
            setattr(tempfile, '_name_sequence', None)

    setattr(tempfile, '_mkstemp_inner', create_numbered)
