"""Visits a launch description as ROS 2's launch service would, and writes down what it would start.

The libraries do all the evaluating. Only the few methods that start something are replaced, by
gyre_hooks. Any other action can only have an effect through the context, which refuses what a plan cannot hold. So no
action is passed over, even one of a class that nobody here has heard of.
"""

from __future__ import annotations

import asyncio
import collections
import concurrent.futures
import copy
import logging
import re
import subprocess
import threading
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from types import SimpleNamespace
from typing import NoReturn

import launch
from launch import Event, LaunchContext, LaunchDescriptionEntity, LaunchDescriptionSource
from launch.actions import DeclareLaunchArgument, ExecuteLocal, IncludeLaunchDescription, OpaqueFunction, TimerAction
from launch.event_handler import BaseEventHandler
from launch.event_handlers import OnProcessExit, OnProcessStart
from launch.event_handlers.on_action_event_base import OnActionEventBase
from launch.utilities.type_utils import perform_typed_substitution
from launch_ros.actions import LifecycleNode, LoadComposableNodes, Node, SetUseSimTime
from launch_ros.event_handlers import OnStateTransition
from launch_ros.events.lifecycle import ChangeState, StateTransition
from lifecycle_msgs.msg import Transition

import gyre_describe as describe
import gyre_scope as scope
from gyre_describe import private
from gyre_protocol import Load, Log, Position, Process, Remark, Reply, Request, Shutdown, Step, Timer

# MAX_ACTIONS ends a description that generates actions for ever.
MAX_ACTIONS = 100_000
LIBRARIES = {'launch', 'launch_ros', 'launch_xml', 'launch_yaml'}
# The files that no process of a launch writes: Python's modules, the grammar of substitutions and the list of packages.
INSTALLED = re.compile(r'\.(pyc?|lark)$|(__pycache__|-info|ament_index)[/\\]')

# Humble calls this class RosTimer.
ROSTimer, = (kind for kind in TimerAction.__subclasses__() if kind.__module__.startswith('launch_ros.'))
execute_timer = TimerAction.execute

Entities = Iterable[LaunchDescriptionEntity]

# Every action is kept, since launch_ros deletes an action's temporary files with it.
visited: list[LaunchDescriptionEntity] = []


def is_library(module: str) -> bool:
    return module.partition('.')[0] in LIBRARIES


class Unplannable(BaseException):
    """Says why only ros2 launch can run an action. A launch file's "except Exception" lets it pass."""


@dataclass(eq=False)
class Block:
    """Actions that run together: at once, when a timer fires, or when a process starts or ends."""

    entities: Callable[[], Entities]
    steps: list[Step]
    at: Position
    delay: float = 0
    after: str = ''  # what the block waits for
    follows_process: bool = False
    lifecycle_nodes: list[LifecycleNode] = field(default_factory=list)  # those that start with it
    changes: list[tuple[ChangeState, Position]] = field(default_factory=list)


@dataclass
class Registration:
    handler: BaseEventHandler
    block: Block
    at: Position


class Context(LaunchContext):  # type: ignore[misc]
    """Passes to a planner what actions ask of the launch service."""

    def __init__(self, planner: Planner) -> None:
        super().__init__(argv=planner.request['argv'])
        self.planner = planner
        self.extend_globals({'ros_adapter': self})  # or launch_ros would make a node

    @property
    def ros_node(self) -> NoReturn:
        raise Unplannable("an action uses the launcher's ROS node")

    @property
    def asyncio_loop(self) -> NoReturn:
        raise Unplannable('an action runs Python while the launch goes on')

    def add_completion_future(self, completion_future: object) -> NoReturn:
        self.asyncio_loop

    def register_event_handler(self, event_handler: BaseEventHandler, append: bool = False) -> None:
        self.planner.register(event_handler)

    def unregister_event_handler(self, event_handler: BaseEventHandler) -> NoReturn:
        raise Unplannable('an event handler is unregistered')

    def emit_event_sync(self, event: Event) -> None:
        self.planner.emit(event)


class Planner:
    """Fills in the reply to one request."""

    current: Planner

    def __init__(self, request: Request) -> None:
        self.request = request
        self.reply = Reply()
        self.at = Position(request['path'], 1)
        self.first = self.block = Block(list, self.reply.steps, self.at)
        self.waiting: list[Block] = []
        self.started: dict[ExecuteLocal, tuple[Process, Block]] = {}
        self.on_process: list[Registration] = []
        self.on_transition: list[Registration] = []
        self.sim_time = request['sim_time']
        self.actions = 0
        self.programs: list[subprocess.Popen[bytes]] = []  # those that the file's own Python has started

        launch.logging.launch_config._log_dir = request['log_dir']
        scope.set_environment(request['first_env'])  # which the context keeps for ResetEnvironment
        self.context = Context(self)
        scope.enter(request, self.context)
        Planner.current = self

    def plan(self, source: LaunchDescriptionSource) -> None:
        threads = threading.active_count()
        given = [(name, value) for name, value in self.context.launch_configurations.items() if isinstance(value, str)]
        self.first.entities = lambda: [IncludeLaunchDescription(source, launch_arguments=given)]
        self.run(self.first)
        self.reply.scope = scope.leave(self.request, self.context, self.sim_time)
        # As in ROS 2, what runs later sees the variables that the whole file has left.
        while self.waiting and self.reply.unplanned is None:
            block = min(self.waiting, key=lambda block: block.delay)
            self.waiting.remove(block)
            self.run(block)
        self.block = self.first
        for unused in self.on_transition:
            self.refuse('an OnStateTransition handler does more than activate a node that was configured', unused.at)
        if threading.active_count() > threads:
            self.refuse('it starts a thread')

    def end_programs(self) -> None:
        """End what the file's Python has left running, which ros2 launch will start again."""
        for program in self.programs:
            if program.poll() is None:
                self.refuse('its Python starts a program and leaves it running', getattr(program, 'written_at', None))
                program.kill()
                program.wait()

    def refuse(self, why: str, at: Position | None = None) -> None:
        """Keep the first reason. The visit goes on, so that what the file sets is still known."""
        self.reply.unplanned = self.reply.unplanned or Remark(at or self.at, why)

    def add(self, step: Process | Load | Timer | Log | Shutdown) -> None:
        self.block.steps.append({type(step).__name__: step})

    def run(self, block: Block) -> None:
        self.block, self.at = block, block.at
        self.context._push_locals()
        for entity in filter(None, block.entities()):
            self.visit(entity, included=False)
        self.context._pop_locals()
        self.follow_processes()
        for change, at in list(block.changes):
            self.at = at
            self.configure(change)

    def visit(self, entity: LaunchDescriptionEntity, included: bool) -> None:
        outer = self.at
        self.at = getattr(entity, 'written_at', outer)
        visited.append(entity)
        self.actions += 1
        if self.actions > MAX_ACTIONS:
            raise RecursionError(f'the file has more than the limit of {MAX_ACTIONS} actions')
        if isinstance(entity, DeclareLaunchArgument):
            self.reply.declared.append(entity.name)
        try:
            self.check_order(entity, included)
            children = entity.visit(self.context)
            if isinstance(entity.get_asyncio_future(), asyncio.Future):
                self.context.add_completion_future(entity)
            for child in children or []:
                self.visit(child, included or isinstance(entity, IncludeLaunchDescription))
        except Unplannable as why:
            self.refuse(str(why))
        self.at = outer

    def check_order(self, entity: LaunchDescriptionEntity, included: bool) -> None:
        """Refuse to run a function before its time. A file that a timer includes may still set itself up."""
        if not self.block.after or included and not self.block.follows_process:
            return
        if self.block.follows_process and isinstance(entity, IncludeLaunchDescription):
            raise Unplannable(f'it includes a file after {self.block.after}')
        code = private(entity, OpaqueFunction, 'function') if isinstance(entity, OpaqueFunction) else type(entity)
        if not is_library(getattr(code, '__module__', '')):
            raise Unplannable(f'{type(entity).__name__} runs Python after {self.block.after}')

    def audit(self, event: str, args: tuple[object, ...]) -> None:
        """Refuse to look too early at what a process may be about to write."""
        if not self.block.follows_process:
            return
        if event in ('subprocess.Popen', 'os.system'):
            self.refuse(f'it runs a command after {self.block.after}')
        elif event == 'open' and not isinstance(args[0], int):
            path = str(args[0])
            if not path.startswith(self.request['log_dir']) and not INSTALLED.search(path):
                self.refuse(f'it reads {path} after {self.block.after}')

    def log(self, record: logging.LogRecord) -> None:
        if record.levelno >= logging.WARNING and record.name != 'launch.user' and self.block.follows_process:
            self.refuse(f'what runs after {self.block.after} cannot be evaluated before it ({record.getMessage()})')
        self.add(Log(logging.getLevelName(min(record.levelno, logging.ERROR)), record.getMessage()))

    def emit(self, event: Event) -> None:
        if isinstance(event, launch.events.Shutdown):
            self.add(Shutdown(describe.text(self.context, event.reason)))
        elif isinstance(event, ChangeState):
            self.block.changes.append((event, self.at))
        else:
            raise Unplannable(f'it emits the event {type(event).__name__}')

    def register(self, handler: BaseEventHandler) -> None:
        kind = type(handler)
        if kind is OnStateTransition:
            self.on_transition.append(Registration(handler, self.block, self.at))
        elif kind not in (OnProcessStart, OnProcessExit):
            raise Unplannable(f'it registers the event handler {kind.__name__}')
        elif hasattr(handler, '_OnActionEventBase__on_event'):
            raise Unplannable(f'an {kind.__name__} handler calls a Python function')
        elif not isinstance(private(handler, OnActionEventBase, 'action_matcher'), ExecuteLocal):
            raise Unplannable(f'the target of an {kind.__name__} handler is not one process')
        else:
            self.on_process.insert(0, Registration(handler, self.block, self.at))  # the newest runs first

    def process(self, action: ExecuteLocal) -> None:
        if action in self.started:
            raise Unplannable('a process is executed twice')
        process = describe.process(action, self.context, self.request, self.at)
        self.started[action] = process, self.block
        self.add(process)
        on_exit = private(action, ExecuteLocal, 'on_exit')
        if on_exit is not None:
            self.register(OnProcessExit(target_action=action, on_exit=on_exit))

    def follow_processes(self) -> None:
        """Queue the actions of the handlers whose processes are known by now."""
        registrations, self.on_process = self.on_process, []
        for r in registrations:
            target = private(r.handler, OnActionEventBase, 'action_matcher')
            if target not in self.started:
                self.on_process.append(r)
                continue
            process, block = self.started[target]
            if r.block not in (self.first, block):
                self.refuse(f'a handler for {process.name} is registered at another time than it starts', r.at)
            starts = isinstance(r.handler, OnProcessStart)
            self.waiting.append(Block(
                private(r.handler, OnActionEventBase, 'actions_on_event').copy,
                process.on_start if starts else process.on_exit, r.at, block.delay,
                after=f'the {"start" if starts else "end"} of {process.name}', follows_process=True,
                lifecycle_nodes=[target] if starts and isinstance(target, LifecycleNode) else []))

    def lifecycle_node(self, action: LifecycleNode) -> None:
        Node.execute(action, self.context)
        self.started[action][0].autostart = describe.autostarts(self.context, action)
        self.block.lifecycle_nodes.append(action)

    def configure(self, change: ChangeState) -> None:
        """Plan as autostart an event that configures a node, together with a handler that then activates it."""
        block = self.block
        nodes = [node for node in block.lifecycle_nodes if change.lifecycle_node_matcher(node)]
        if change.transition_id != Transition.TRANSITION_CONFIGURE or len(nodes) != 1:
            return self.refuse('it changes the state of a lifecycle node, other than to configure one that starts')
        node, = nodes
        handlers = [r for r in self.on_transition if r.handler.matches(became_inactive(node, 'configuring'))]
        if len(handlers) != 1 or handlers[0].handler.matches(became_inactive(node, 'deactivating')):
            return self.refuse(f'{node.node_name} is configured, but not simply activated once after that')
        self.on_transition.remove(handlers[0])
        self.block = then = Block(list, [], handlers[0].at, after=f'{node.node_name} is configured', follows_process=True)
        entities = handlers[0].handler.entities
        for entity in entities if isinstance(entities, Iterable) else [entities]:
            self.visit(entity, included=False)
        self.block = block
        asked = [(c.transition_id, c.lifecycle_node_matcher(node)) for c, _ in then.changes]
        if asked != [(Transition.TRANSITION_ACTIVATE, True)] or any('Log' not in step for step in then.steps):
            return self.refuse(f'a handler does more than activate {node.node_name}', then.at)
        block.steps.extend(then.steps)
        self.started[node][0].autostart = True

    def load(self, action: LoadComposableNodes) -> None:
        self.add(describe.load(action, self.context, self.request, self.at))

    def use_sim_time(self, action: SetUseSimTime) -> None:
        self.sim_time = bool(perform_typed_substitution(self.context, action.value, bool))

    def timer(self, action: TimerAction) -> None:
        # Each release keeps other parts of the context for later. Let it, with a loop that runs nothing.
        idle = copy.copy(self.context)
        idle.__class__ = LaunchContext
        idle._event_handlers = collections.deque()
        idle._set_asyncio_loop(SimpleNamespace(create_future=concurrent.futures.Future, create_task=lambda task: task.close()))
        execute_timer(action, idle)

        period = perform_typed_substitution(self.context, private(action, TimerAction, 'period'), float)
        timer = Timer(
            self.at, str(max(period, 0)), self.sim_time and isinstance(action, ROSTimer), scope.changes(self.request),
            perform_typed_substitution(self.context, private(action, TimerAction, 'cancel_on_shutdown'), bool))
        self.add(timer)
        self.waiting.append(Block(
            lambda: [] if private(action, TimerAction, 'canceled') else action.handle(self.context),
            timer.steps, self.at, self.block.delay + period, self.block.after or 'a timer', self.block.follows_process))


def became_inactive(node: LifecycleNode, start_state: str) -> StateTransition:
    labels = {'transition': 'transition_success', 'start_state': start_state, 'goal_state': 'inactive'}
    parts = {name: SimpleNamespace(label=label) for name, label in labels.items()}
    return StateTransition(action=node, msg=SimpleNamespace(timestamp=0, stamp=0, **parts))
