cmake_minimum_required(VERSION 3.16)
project(gyre_test_peers C CXX)
set(CMAKE_CXX_STANDARD 17)

foreach(package rclcpp_action rclcpp_lifecycle example_interfaces std_msgs)
  find_package(${package} REQUIRED)
endforeach()

foreach(name peer client)
  add_executable(${name} ${name}.cpp)
  target_link_libraries(${name} rclcpp_action::rclcpp_action rclcpp_lifecycle::rclcpp_lifecycle
    ${example_interfaces_TARGETS} ${std_msgs_TARGETS})
endforeach()
