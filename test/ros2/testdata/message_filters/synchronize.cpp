// synchronize TOPICS TOLERANCE DEPTH AGE_PENALTY gives message_filters the messages on its standard input, each a line with the
// number of a topic and a stamp, and prints the stamps of each set. Times are in nanoseconds. A tolerance of 0 means ExactTime.
#include <iostream>
#include <memory>
#include <string>
#include <utility>

#include <geometry_msgs/msg/point_stamped.hpp>
#if __has_include(<message_filters/synchronizer.hpp>)
#include <message_filters/sync_policies/approximate_time.hpp>
#include <message_filters/sync_policies/exact_time.hpp>
#else
#include <message_filters/sync_policies/approximate_time.h>
#include <message_filters/sync_policies/exact_time.h>
#endif

using M = geometry_msgs::msg::PointStamped;
using Ptr = const M::ConstSharedPtr &;
using message_filters::sync_policies::ApproximateTime;
using message_filters::sync_policies::ExactTime;

static int64_t stamp(Ptr m) { return rclcpp::Time(m->header.stamp).nanoseconds(); }
static void print2(Ptr a, Ptr b) { std::cout << stamp(a) << ' ' << stamp(b) << '\n'; }
static void print3(Ptr a, Ptr b, Ptr c) { std::cout << stamp(a) << ' ' << stamp(b) << ' ' << stamp(c) << '\n'; }

template <class Policy, class Print, int... Topics>
static void feed(const Policy &policy, Print print, std::integer_sequence<int, Topics...>) {
  message_filters::Synchronizer<Policy> synchronizer(policy);
  synchronizer.registerCallback(print);
  for (int64_t topic, nanoseconds; std::cin >> topic >> nanoseconds;) {
    auto message = std::make_shared<M>();
    message->header.stamp = rclcpp::Time(nanoseconds);
    ((topic == Topics ? synchronizer.template add<Topics>(M::ConstSharedPtr(message)) : void()), ...);
  }
}

template <class... Ms, class Print>
static void run(int64_t tolerance, int depth, double age_penalty, Print print) {
  const std::make_integer_sequence<int, sizeof...(Ms)> topics;
  if (tolerance == 0) {
    return feed(ExactTime<Ms...>(depth), print, topics);
  }
  ApproximateTime<Ms...> policy(depth);
  policy.setAgePenalty(age_penalty);
  policy.setMaxIntervalDuration(rclcpp::Duration::from_nanoseconds(tolerance));
  feed(policy, print, topics);
}

int main(int, char **argv) {
  if (std::stoi(argv[1]) == 2) {
    run<M, M>(std::stoll(argv[2]), std::stoi(argv[3]), std::stod(argv[4]), print2);
  } else {
    run<M, M, M>(std::stoll(argv[2]), std::stoi(argv[3]), std::stod(argv[4]), print3);
  }
}
