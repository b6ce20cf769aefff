// An ordinary node on rclcpp: the default executor, QoS and node options. The Go program in ../node
// describes the roles pong, ping, serve and call, and the options -rate and -duration-ms.
#include <algorithm>
#include <chrono>
#include <cstdio>
#include <iostream>
#include <mutex>
#include <string>
#include <thread>
#include <vector>

#include <example_interfaces/srv/add_two_ints.hpp>
#include <geometry_msgs/msg/twist.hpp>
#include <rclcpp/rclcpp.hpp>

using namespace std::chrono_literals;
using example_interfaces::srv::AddTwoInts;
using geometry_msgs::msg::Twist;

namespace {

constexpr int default_depth = 10;
const auto started = std::chrono::steady_clock::now();

int64_t elapsed() { return std::chrono::nanoseconds(std::chrono::steady_clock::now() - started).count(); }

long option(const std::vector<std::string> &args, const std::string &name) {
  const std::string prefix = "-" + name + "=";
  for (const auto &arg : args)
    if (arg.rfind(prefix, 0) == 0) return std::stol(arg.substr(prefix.size()));
  return 0;
}

class Latencies {
 public:
  void add(int64_t nanoseconds) {
    std::lock_guard lock(mutex_);
    samples_.push_back(nanoseconds);
  }

  void warm_up() {
    while (take().empty()) std::this_thread::sleep_for(10ms);
    std::this_thread::sleep_for(200ms);
  }

  void measure(std::chrono::milliseconds duration) {
    take();
    std::this_thread::sleep_for(duration);
    auto samples = take();
    std::sort(samples.begin(), samples.end());
    auto at = [&](size_t percent) { return samples.empty() ? 0 : samples[(samples.size() - 1) * percent / 100] / 1e3; };
    std::printf("{\"samples\": %zu, \"p50_us\": %f, \"p99_us\": %f}\n", samples.size(), at(50), at(99));
  }

 private:
  std::vector<int64_t> take() {
    std::lock_guard lock(mutex_);
    auto taken = samples_;
    samples_.clear();
    return taken;
  }

  std::mutex mutex_;
  std::vector<int64_t> samples_;
};

class Peer : public rclcpp::Node {
 public:
  using Node::Node;
  Latencies latencies;

  void pong() {
    publisher_ = create_publisher<Twist>("pong", default_depth);
    subscription_ = create_subscription<Twist>("ping", default_depth, [this](const Twist &twist) { publisher_->publish(twist); });
  }

  void ping(std::chrono::nanoseconds period) {
    publisher_ = create_publisher<Twist>("ping", default_depth);
    subscription_ = create_subscription<Twist>("pong", default_depth, [this](const Twist &twist) { latencies.add((elapsed() - twist.linear.x) / 2); });
    timer_ = create_wall_timer(period, [this] {
      Twist twist;
      twist.linear.x = elapsed();
      publisher_->publish(twist);
    });
  }

  void serve() {
    service_ = create_service<AddTwoInts>("add_two_ints", [](AddTwoInts::Request::SharedPtr request, AddTwoInts::Response::SharedPtr response) {
      response->sum = request->a + request->b;
    });
  }

  void call(std::chrono::nanoseconds period) {
    client_ = create_client<AddTwoInts>("add_two_ints");
    client_->wait_for_service();
    timer_ = create_wall_timer(period, [this] {
      auto request = std::make_shared<AddTwoInts::Request>();
      request->a = elapsed();
      client_->async_send_request(request, [this](rclcpp::Client<AddTwoInts>::SharedFuture answer) { latencies.add(elapsed() - answer.get()->sum); });
    });
  }

 private:
  rclcpp::Publisher<Twist>::SharedPtr publisher_;
  rclcpp::Subscription<Twist>::SharedPtr subscription_;
  rclcpp::Service<AddTwoInts>::SharedPtr service_;
  rclcpp::Client<AddTwoInts>::SharedPtr client_;
  rclcpp::TimerBase::SharedPtr timer_;
};

}  // namespace

int main(int argc, char **argv) {
  const auto args = rclcpp::init_and_remove_ros_arguments(argc, argv);
  const std::string role = args.size() > 1 ? args[1] : "";
  const long rate = option(args, "rate");
  const bool measures = role == "ping" || role == "call";
  if (measures ? rate <= 0 : role != "pong" && role != "serve") {
    std::cerr << "usage: peer pong|serve, or peer ping|call -rate=N -duration-ms=N\n";
    return 2;
  }
  auto peer = std::make_shared<Peer>(role);
  if (role == "pong") peer->pong();
  if (role == "serve") peer->serve();
  if (role == "ping") peer->ping(1'000'000'000ns / rate);
  if (role == "call") peer->call(1'000'000'000ns / rate);

  std::setvbuf(stdout, nullptr, _IOLBF, 0);
  std::thread console([&] {
    if (measures) peer->latencies.warm_up();
    std::puts("ready");
    for (std::string line; std::getline(std::cin, line);)
      if (measures) peer->latencies.measure(std::chrono::milliseconds(option(args, "duration-ms")));
    rclcpp::shutdown();
  });
  rclcpp::spin(peer);
  console.join();
}
