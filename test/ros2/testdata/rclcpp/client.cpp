// An rclcpp client of the node /go/robot. It prints what each call and goal comes to.
#include <chrono>
#include <iostream>

#include <example_interfaces/action/fibonacci.hpp>
#include <example_interfaces/srv/add_two_ints.hpp>
#include <rclcpp/rclcpp.hpp>
#include <rclcpp_action/rclcpp_action.hpp>

using example_interfaces::action::Fibonacci;
using example_interfaces::srv::AddTwoInts;
using rclcpp_action::ResultCode;

constexpr int rejected_order = -1, aborted_order = 0, endless_order = 1000;

int main(int argc, char **argv) {
  rclcpp::init(argc, argv);
  auto node = rclcpp::Node::make_shared("client");
  auto await = [&](auto future) {
    rclcpp::spin_until_future_complete(node, future);
    return future.get();
  };

  auto add = node->create_client<AddTwoInts>("/go/add");
  auto terms = std::make_shared<AddTwoInts::Request>();
  terms->set__a(40).set__b(2);
  add->wait_for_service();
  std::cout << "sum " << await(add->async_send_request(terms))->sum << std::endl;

  rclcpp::SyncParametersClient parameters(node, "/go/robot");
  parameters.wait_for_service();
  for (double speed : {1.5, 9.0}) {
    const bool taken = parameters.set_parameters({{"speed", speed}}).at(0).successful;
    std::cout << (taken ? "taken, " : "refused, ") << parameters.get_parameter<double>("speed") << std::endl;
  }

  auto fibonacci = rclcpp_action::create_client<Fibonacci>(node, "/go/fibonacci");
  fibonacci->wait_for_action_server();
  for (int order : {5, rejected_order, aborted_order, endless_order}) {
    rclcpp_action::Client<Fibonacci>::SendGoalOptions options;
    bool has_feedback = false;
    options.feedback_callback = [&](auto, auto) { has_feedback = true; };
    auto handle = await(fibonacci->async_send_goal(Fibonacci::Goal().set__order(order), options));
    if (!handle) {
      std::cout << "rejected" << std::endl;
      continue;
    }
    auto result = fibonacci->async_get_result(handle);
    if (order == endless_order) {
      // Not from the callback, where Humble's rclcpp holds a lock that canceling needs.
      while (!has_feedback && rclcpp::ok()) {
        rclcpp::spin_until_future_complete(node, result, std::chrono::milliseconds(50));
      }
      fibonacci->async_cancel_goal(handle);
    }
    const auto outcome = await(result);
    if (outcome.code == ResultCode::SUCCEEDED) {
      std::cout << "succeeded with " << outcome.result->sequence.back() << std::endl;
    } else {
      std::cout << (outcome.code == ResultCode::ABORTED ? "aborted" : outcome.code == ResultCode::CANCELED ? "canceled" : "unknown") << std::endl;
    }
  }
  rclcpp::shutdown();
}
