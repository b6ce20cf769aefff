"""What Gyre asks and what it is told, as protocol.go has it. The other modules fill these in."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal, TypedDict

# The changes to the environment that the request had. None unsets a variable.
Changes = dict[str, str | None]
# One of the classes from Process to Shutdown, under its name.
Step = dict[str, object]


class ScopeParameter(TypedDict):
    """The name and YAML of a parameter, or else the path of a file."""

    name: str
    yaml: str
    file: str


class Request(TypedDict):
    verb: Literal['plan', 'arguments']
    path: str
    is_python: bool
    log_dir: str
    argv: list[str] | None
    first_env: dict[str, str]
    env: dict[str, str]
    variables: dict[str, str]
    parameters: list[ScopeParameter] | None
    remaps: list[str] | None
    sim_time: bool


@dataclass
class Position:
    file: str
    line: int


@dataclass
class Remark:
    at: Position
    text: str


@dataclass
class Parameter:
    """A value, with its elements as text since JSON has no NaN, or else the path of a file."""

    name: str = ''
    type: int = 0
    texts: list[str] = field(default_factory=list)
    file: str = ''


@dataclass
class Scope:
    env: Changes
    variables: dict[str, str]
    parameters: list[Parameter]
    remaps: list[str]
    sim_time: bool


@dataclass
class Process:
    at: Position
    name: str
    command: list[str]
    shell: bool
    cwd: str
    env: Changes
    is_node: bool
    output: str
    tty: bool
    sigterm_timeout: str
    sigkill_timeout: str
    respawn: bool
    respawn_delay: str
    respawn_max_delay: str
    respawn_max_retries: int
    autostart: bool = False
    on_start: list[Step] = field(default_factory=list)
    on_exit: list[Step] = field(default_factory=list)


@dataclass
class Component:
    package: str
    plugin: str
    name: str
    namespace: str
    remaps: list[str]
    parameters: list[Parameter]
    extra: list[Parameter]
    autostart: bool


@dataclass
class Load:
    at: Position
    container: str
    env: Changes
    components: list[Component]


@dataclass
class Timer:
    at: Position
    period: str
    sim_time: bool
    env: Changes
    cancel_on_shutdown: bool
    steps: list[Step] = field(default_factory=list)


@dataclass
class Log:
    level: str
    message: str


@dataclass
class Shutdown:
    reason: str


@dataclass
class Argument:
    name: str
    description: str
    default: str
    required: bool
    choices: list[str] | None


@dataclass
class Reply:
    error: Remark | None = None  # what ros2 launch would fail with
    unplanned: Remark | None = None  # what only ros2 launch can do
    steps: list[Step] = field(default_factory=list)
    scope: Scope | None = None
    declared: list[str] = field(default_factory=list)
    arguments: list[Argument] = field(default_factory=list)
