cmake_minimum_required(VERSION 3.16)
project(gyre_test_synchronizer C CXX)
set(CMAKE_CXX_STANDARD 17)

find_package(message_filters REQUIRED)
find_package(geometry_msgs REQUIRED)

add_executable(synchronize synchronize.cpp)
target_link_libraries(synchronize message_filters::message_filters ${geometry_msgs_TARGETS})
