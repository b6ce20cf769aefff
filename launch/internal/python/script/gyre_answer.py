"""Answers one request, and tells a launch file's own errors from what merely cannot be planned."""

from __future__ import annotations

import re
import traceback
from collections.abc import Iterable, Iterator

from launch import LaunchDescriptionEntity, LaunchDescriptionSource
from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription, ResetLaunchConfigurations
from launch.launch_description_sources import AnyLaunchDescriptionSource, PythonLaunchDescriptionSource
from launch.substitutions import TextSubstitution

from gyre_hooks import LAUNCH_FILE
from gyre_planner import Planner
from gyre_protocol import Argument, Position, Remark, Reply, Request

# What DeclareLaunchArgument puts in a description by itself.
ADDED_DESCRIPTION = re.compile(r'^no description given$|(^One of| Valid choices are): \[.*\]$')


def answer(request: Request) -> Reply:
    planner = Planner(request)
    try:
        kind = PythonLaunchDescriptionSource if request['is_python'] else AnyLaunchDescriptionSource
        source: LaunchDescriptionSource = kind(request['path'])
        if request['verb'] == 'arguments':
            return Reply(arguments=list(arguments([source.get_launch_description(planner.context)], [])))
        planner.plan(source)
    except (Exception, SystemExit) as error:
        explain(error, planner)
    finally:
        planner.end_programs()
    return planner.reply


def explain(error: BaseException, planner: Planner) -> None:
    after, planner.block = planner.block.after, planner.first
    module = ''
    for frame, line in traceback.walk_tb(error.__traceback__):
        module = frame.f_globals.get('__name__', '')
        if module == LAUNCH_FILE:
            planner.at = Position(frame.f_code.co_filename, line)
    text = f'{type(error).__name__}: {error}'
    if isinstance(error, SyntaxError) and error.filename:
        planner.at = Position(error.filename, error.lineno or 1)
        text = f'{type(error).__name__}: {error.msg}'
    if module.startswith('gyre_') and not isinstance(error, RecursionError):
        planner.refuse(f'it uses the launch libraries in a way that Gyre does not know ({text})')
    elif after:
        planner.refuse(f'what runs after {after} cannot be evaluated before it ({text})')
    if planner.reply.unplanned is None:
        planner.reply.error = Remark(planner.at, text)


def arguments(entities: Iterable[LaunchDescriptionEntity], given: list[str]) -> Iterator[Argument]:
    """Yield the declarations, whatever their conditions, but for those that an include gives a value."""
    for entity in entities:
        inner = given
        if isinstance(entity, ResetLaunchConfigurations):
            return
        if isinstance(entity, IncludeLaunchDescription):
            inner = given + (entity._try_get_arguments_names_without_context() or [])
        if isinstance(entity, DeclareLaunchArgument) and entity.name not in given:
            parts = entity.default_value
            default = ''.join(p.text if isinstance(p, TextSubstitution) else p.describe() for p in parts or [])
            choices = entity.choices and [str(choice) for choice in entity.choices]
            yield Argument(entity.name, ADDED_DESCRIPTION.sub('', entity.description), default, parts is None, choices)
        yield from arguments(entity.describe_sub_entities(), inner)
        for _, conditional in entity.describe_conditional_sub_entities():
            yield from arguments(conditional, inner)
