"""Components, in a container of the file's and in another, and a lifecycle node that handlers activate."""

from launch import LaunchDescription
from launch.actions import EmitEvent, LogInfo, RegisterEventHandler
from launch.conditions import IfCondition
from launch.events import matches_action
from launch_ros.actions import ComposableNodeContainer, LifecycleNode, LoadComposableNodes, SetParameter
from launch_ros.descriptions import ComposableNode
from launch_ros.event_handlers import OnStateTransition
from launch_ros.events.lifecycle import ChangeState
from lifecycle_msgs.msg import Transition

VALUES = {
    'on': True, 'count': -2 ** 63, 'gain': float('inf'), 'text': '12: é', 'nested': {'value': 1e-7},
    'flags': [True, False], 'counts': [1, 2], 'gains': [0.1, 2.0], 'texts': ['a', 'b c'],
}


def generate_launch_description():
    mapper = LifecycleNode(package='demo', executable='mapper', name='mapper', namespace='')

    def change(transition):
        return EmitEvent(event=ChangeState(lifecycle_node_matcher=matches_action(mapper), transition_id=transition))

    return LaunchDescription([
        SetParameter('everywhere', 2.5),
        ComposableNodeContainer(
            package='rclcpp_components', executable='component_container', name='box', namespace='camera', respawn=True,
            composable_node_descriptions=[
                ComposableNode(package='demo', plugin='demo::Crop', name='crop', parameters=[VALUES],
                               remappings=[('in', 'raw')], extra_arguments=[{'use_intra_process_comms': True}]),
                ComposableNode(package='demo', plugin='demo::Never', condition=IfCondition('false')),
            ]),
        LoadComposableNodes(target_container='/elsewhere', composable_node_descriptions=[
            ComposableNode(package='demo', plugin='demo::Rectify', name='rectify', namespace='left')]),
        mapper,
        change(Transition.TRANSITION_CONFIGURE),
        RegisterEventHandler(OnStateTransition(
            target_lifecycle_node=mapper, start_state='configuring', goal_state='inactive',
            entities=[LogInfo(msg='activating'), change(Transition.TRANSITION_ACTIVATE)])),
    ])
