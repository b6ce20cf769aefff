"""Nodes and programs, with scopes, parameters of each kind, and an included XML file."""

from launch import LaunchDescription
from launch.actions import (
    DeclareLaunchArgument, ExecuteProcess, GroupAction, IncludeLaunchDescription, OpaqueFunction, SetEnvironmentVariable)
from launch.conditions import UnlessCondition
from launch.launch_description_sources import AnyLaunchDescriptionSource
from launch.substitutions import Command, FindExecutable, LaunchConfiguration, PathJoinSubstitution, ThisLaunchFileDir
from launch_ros.actions import Node, PushRosNamespace, SetParameter, SetRemap
from launch_ros.parameter_descriptions import ParameterFile, ParameterValue
from launch_ros.substitutions import FindPackageShare


def wheels(context):
    child = PathJoinSubstitution([ThisLaunchFileDir(), 'child.launch.xml'])
    return [
        IncludeLaunchDescription(AnyLaunchDescriptionSource(child), launch_arguments=[('side', side)])
        for side in LaunchConfiguration('sides').perform(context).split(',')
    ]


def generate_launch_description():
    config = PathJoinSubstitution([FindPackageShare('demo'), 'config', 'robot.yaml'])
    description = ParameterValue(Command('printf "<robot name=\'é\'>\\n</robot>"'), value_type=str)
    return LaunchDescription([
        DeclareLaunchArgument('label', default_value='first robot'),
        DeclareLaunchArgument('sides', default_value='left,right'),
        GroupAction([
            PushRosNamespace('base'),
            SetParameter('use_sim_time', True),
            SetRemap('/tf', 'tf'),
            SetEnvironmentVariable('BUS', 'can0'),
            OpaqueFunction(function=wheels),
        ]),
        Node(package='demo', executable='driver', name='model', arguments=['a b', ''], remappings=[('in', 'out')],
             parameters=[ParameterFile(config, allow_substs=True), {'robot_description': description, 'tiny': 1e-7}]),
        Node(package='demo', executable='driver', prefix='tool --slow', additional_env={'OWN': 'yes'}, cwd='/'),
        Node(package='demo', executable='driver', name='never', condition=UnlessCondition('true')),
        ExecuteProcess(cmd=['tool', 'two words', '$HOME'], shell=True),
        ExecuteProcess(cmd=[FindExecutable(name='tool')], env={'ONLY': '1'}),
    ])
