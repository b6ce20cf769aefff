// The rclcpp node /py/peer. It serves what ../peer.py does, under the same names.
#include <algorithm>
#include <cctype>
#include <iostream>
#include <list>

#include <example_interfaces/action/fibonacci.hpp>
#include <example_interfaces/srv/add_two_ints.hpp>
#include <rclcpp/rclcpp.hpp>
#include <rclcpp_action/rclcpp_action.hpp>
#include <rclcpp_lifecycle/lifecycle_node.hpp>
#include <std_msgs/msg/string.hpp>

using example_interfaces::action::Fibonacci;
using example_interfaces::srv::AddTwoInts;
using rclcpp_action::CancelResponse;
using rclcpp_action::GoalResponse;
using std_msgs::msg::String;
using Handle = std::shared_ptr<rclcpp_action::ServerGoalHandle<Fibonacci>>;

constexpr int rejected_order = -1, aborted_order = 0, stubborn_order = 999;

struct Work {
  Handle handle;
  std::vector<int32_t> numbers{0, 1};
};

// Takes a goal one step further, and returns whether it is over.
static bool advance(Work &work) {
  auto &[handle, numbers] = work;
  const int order = handle->get_goal()->order;
  if (!handle->is_canceling() && std::ptrdiff_t(numbers.size()) <= order) {
    numbers.push_back((numbers.rbegin()[0] + numbers.rbegin()[1]) % 1000);
    auto feedback = std::make_shared<Fibonacci::Feedback>();
    feedback->sequence = numbers;
    handle->publish_feedback(feedback);
    return false;
  }
  auto result = std::make_shared<Fibonacci::Result>();
  result->sequence = numbers;
  if (handle->is_canceling()) {
    handle->canceled(result);
  } else if (order == aborted_order) {
    handle->abort(result);
  } else {
    handle->succeed(result);
  }
  return true;
}

int main(int argc, char **argv) {
  rclcpp::init(argc, argv);
  auto node = std::make_shared<rclcpp_lifecycle::LifecycleNode>("peer", "/py");

  rcl_interfaces::msg::ParameterDescriptor gears;
  gears.integer_range.push_back(rcl_interfaces::msg::IntegerRange().set__from_value(1).set__to_value(5).set__step(1));
  node->declare_parameter("gear", 1, gears);

  auto add = node->create_service<AddTwoInts>(
      "add", [](AddTwoInts::Request::SharedPtr request, AddTwoInts::Response::SharedPtr response) {
        response->sum = request->a + request->b;
      });

  auto pong = rclcpp::create_publisher<String>(node, "pong", 10);
  auto ping = node->create_subscription<String>("ping", 10, [&](String text) {
    std::transform(text.data.begin(), text.data.end(), text.data.begin(), [](unsigned char c) { return std::toupper(c); });
    pong->publish(text);
  });

  std::list<Work> running;
  auto fibonacci = rclcpp_action::create_server<Fibonacci>(
      node, "fibonacci",
      [](const auto &, auto goal) { return goal->order == rejected_order ? GoalResponse::REJECT : GoalResponse::ACCEPT_AND_EXECUTE; },
      [](Handle handle) { return handle->get_goal()->order == stubborn_order ? CancelResponse::REJECT : CancelResponse::ACCEPT; },
      [&](Handle handle) { running.push_back({handle}); });
  auto pace = node->create_wall_timer(std::chrono::milliseconds(200), [&] { running.remove_if(advance); });

  std::cout << "ready" << std::endl;
  rclcpp::spin(node->get_node_base_interface());
}
