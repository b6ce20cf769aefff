"""Processes that follow a timer, a start or an end, and one whose end stops the launch."""

from launch import LaunchDescription
from launch.actions import GroupAction, LogInfo, RegisterEventHandler, SetLaunchConfiguration, Shutdown, TimerAction
from launch.event_handlers import OnProcessExit, OnProcessStart
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node


def spawner(name, **keywords):
    return Node(package='demo', executable='spawner', arguments=[name, LaunchConfiguration('word')], **keywords)


def generate_launch_description():
    manager = Node(package='demo', executable='manager', on_exit=Shutdown())
    first, second = spawner('first'), spawner('second', on_exit=[LogInfo(msg='done'), spawner('third')])
    return LaunchDescription([
        SetLaunchConfiguration('word', 'early'),
        RegisterEventHandler(OnProcessStart(target_action=manager, on_start=[first])),
        manager,
        RegisterEventHandler(OnProcessExit(target_action=first, on_exit=[TimerAction(period=0.1, actions=[second])])),
        RegisterEventHandler(OnProcessExit(target_action=spawner('unstarted'), on_exit=[spawner('never')])),
        GroupAction([SetLaunchConfiguration('word', 'inner'), TimerAction(period=0.1, actions=[spawner('timed')])]),
        SetLaunchConfiguration('word', 'late'),
    ])
