"""Describes the actions that start something, with their substitutions performed by ROS 2's libraries."""

from __future__ import annotations

import os
from typing import Any

from launch import LaunchContext
from launch.actions import ExecuteLocal
from launch.conditions import evaluate_condition_expression
from launch.logging import _normalize_output_configuration
from launch.utilities import normalize_to_list_of_substitutions, perform_substitutions
from launch.utilities.type_utils import perform_typed_substitution
from launch_ros.actions import LoadComposableNodes, Node
from launch_ros.actions.load_composable_nodes import get_composable_node_load_request

from gyre_protocol import Component, Load, Position, Process, Request
from gyre_scope import changes, from_message

FIRST_FOLDER = os.getcwd()


def private(instance: object, owner: type, name: str) -> Any:
    """Return an attribute that not every release has a property for."""
    return getattr(instance, f'_{owner.__name__}__{name}')


def text(context: LaunchContext, substitutions: object) -> str:
    return str(perform_substitutions(context, normalize_to_list_of_substitutions(substitutions)))


def autostarts(context: LaunchContext, node: object) -> bool:
    wanted = getattr(node, 'node_autostart', False)  # Humble has none
    return bool(wanted and perform_typed_substitution(context, wanted, bool))


def process(action: ExecuteLocal, context: LaunchContext, request: Request, at: Position) -> Process:
    def setting(name: str) -> Any:
        return private(action, ExecuteLocal, name)

    action.prepare(context)
    details = action.process_details
    cwd = os.path.abspath(details['cwd'] or '')  # a launch file may have changed the folder
    tty = context.launch_configurations.get('emulate_tty')
    return Process(
        at=at,
        name=details['name'].rpartition('-')[0],
        command=details['cmd'],
        shell=bool(setting('shell')),
        cwd='' if cwd == FIRST_FOLDER else cwd,
        env=changes(request, os.environ if details['env'] is None else details['env']),
        is_node=isinstance(action, Node),
        output=output(context, setting('output')),
        tty=bool(setting('emulate_tty')) if tty is None else evaluate_condition_expression(
            context, normalize_to_list_of_substitutions(tty)),
        sigterm_timeout=text(context, setting('sigterm_timeout')),
        sigkill_timeout=text(context, setting('sigkill_timeout')),
        respawn=bool(setting('respawn')),
        respawn_delay=str(setting('respawn_delay') or 0),
        respawn_max_delay=str(context.launch_configurations.get('respawn_max_delay', 0)),  # which only Gyre has
        respawn_max_retries=int(vars(action).get('_ExecuteLocal__respawn_max_retries', -1)),  # Humble has none
    )


def output(context: LaunchContext, setting: object) -> str:
    """Return the name of an output, or that of the nearest to a dictionary of streams."""
    if not isinstance(setting, dict):
        name = text(context, setting)
        _normalize_output_configuration(name)  # raises if it is unknown
        return name
    streams = _normalize_output_configuration(setting)
    stdout, stderr = streams['both'] | streams['stdout'], streams['both'] | streams['stderr']
    if 'screen' in stdout:
        return 'full' if 'own_log' in stdout | stderr else 'screen'
    return 'log' if 'screen' in stderr else 'own_log'


def load(action: LoadComposableNodes, context: LaunchContext, request: Request, at: Position) -> Load:
    target = private(action, LoadComposableNodes, 'target_container')
    container = target.node_name if isinstance(target, Node) else text(context, target)
    components = []
    for description in private(action, LoadComposableNodes, 'composable_node_descriptions'):
        call = get_composable_node_load_request(description, context)
        if call is not None:
            components.append(Component(
                call.package_name, call.plugin_name, call.node_name, call.node_namespace, list(call.remap_rules),
                [from_message(p) for p in call.parameters], [from_message(p) for p in call.extra_arguments],
                autostarts(context, description)))
    return Load(at, container, changes(request), components)
