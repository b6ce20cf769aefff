"""The node /py/watched, with introspection on: it serves /py/add, and calls /go/add each time that it is called itself."""
import rclpy
from example_interfaces.srv import AddTwoInts
from rclpy.qos import qos_profile_services_default
from rclpy.service_introspection import ServiceIntrospectionState


def add(request, response):
    client.call_async(request)
    response.sum = request.a + request.b
    return response


rclpy.init()
node = rclpy.create_node("watched", namespace="/py")
client = node.create_client(AddTwoInts, "/go/add")
for side in client, node.create_service(AddTwoInts, "add", add):
    side.configure_introspection(node.get_clock(), qos_profile_services_default, ServiceIntrospectionState.CONTENTS)
client.wait_for_service()
print("ready")
rclpy.spin(node)
