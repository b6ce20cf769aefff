"""Moves variables, parameters, remaps and the environment between Gyre and a launch context."""

from __future__ import annotations

import os
from collections.abc import Mapping

import yaml
from launch import LaunchContext
from rcl_interfaces.msg import Parameter as ParameterMessage
from rclpy.parameter import Parameter as RclpyParameter, parameter_value_to_python

from gyre_protocol import Changes, Parameter, Request, Scope

# The variables in which launch_ros keeps what SetParameter and SetRemap have set.
PARAMETERS, REMAPS = 'global_params', 'ros_remaps'

# Gyre's variables are text. This finds the value of one that was not, by name and text, for the next file.
objects: dict[tuple[str, str], object] = {}

# What SetEnvironmentVariable has set during this request. A bundle keeps these even if they had the value already.
assigned: dict[str, str] = {}


def set_environment(env: Mapping[str, str]) -> None:
    os.environ.clear()
    os.environ.update(env)


def changes(request: Request, env: Mapping[str, str] = os.environ) -> Changes:
    before = request['env']
    after = {name: env.get(name) for name in {*before, *env}}
    return {name: value for name, value in after.items() if value != before.get(name) or value == assigned.get(name)}


def enter(request: Request, context: LaunchContext) -> None:
    set_environment(request['env'])
    assigned.clear()
    variables = context.launch_configurations
    variables.update({name: objects.get((name, text), text) for name, text in request['variables'].items()})
    if request['parameters']:
        variables[PARAMETERS] = [p['file'] or (p['name'], yaml.safe_load(p['yaml'])) for p in request['parameters']]
    if request['remaps']:
        variables[REMAPS] = [tuple(rule.split(':=', 1)) for rule in request['remaps']]


def leave(request: Request, context: LaunchContext, sim_time: bool) -> Scope:
    variables = dict(context.launch_configurations)
    parameters = [
        from_message(RclpyParameter(p[0], value=p[1]).to_parameter_msg()) if isinstance(p, tuple)
        else Parameter(file=os.path.abspath(p))
        for p in variables.pop(PARAMETERS, [])
    ]
    remaps = [f'{source}:={target}' for source, target in variables.pop(REMAPS, [])]
    objects.update({(name, str(value)): value for name, value in variables.items() if not isinstance(value, str)})
    texts = {name: str(value) for name, value in variables.items()}
    return Scope(changes(request), texts, parameters, remaps, sim_time)


def from_message(message: ParameterMessage) -> Parameter:
    value = parameter_value_to_python(message.value)
    elements = [] if value is None else [value] if isinstance(value, (bool, int, float, str)) else value
    return Parameter(message.name, message.value.type, [str(e[0] if isinstance(e, bytes) else e) for e in elements])
