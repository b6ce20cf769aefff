cmake_minimum_required(VERSION 3.16)
project(gyre_rclcpp_peer C CXX)
set(CMAKE_CXX_STANDARD 17)

foreach(package rclcpp geometry_msgs example_interfaces)
  find_package(${package} REQUIRED)
endforeach()

add_executable(peer main.cpp)
target_compile_options(peer PRIVATE -O2 -DNDEBUG)
target_link_libraries(peer rclcpp::rclcpp ${geometry_msgs_TARGETS} ${example_interfaces_TARGETS})
