// Times Fast CDR on a ROS 2 message, with the calls that ROS 2's generated C++ makes.
//
// Usage: fastcdr TYPE encode|decode COUNT < payload. Prints the nanoseconds that COUNT runs took.
// It fails unless it can decode the payload and encode it to the same bytes.
#include <fastcdr/Cdr.h>
#include <fastcdr/FastBuffer.h>

#include <array>
#include <chrono>
#include <iostream>
#include <string>
#include <vector>

using eprosima::fastcdr::Cdr;
using eprosima::fastcdr::FastBuffer;

#if FASTCDR_VERSION_MAJOR >= 2
constexpr auto kVersion = eprosima::fastcdr::XCDRv1;
size_t length(Cdr& cdr) { return cdr.get_serialized_data_length(); }
#else
constexpr auto kVersion = Cdr::DDS_CDR;
size_t length(Cdr& cdr) { return cdr.getSerializedDataLength(); }
#endif

// Each message lists its fields once, for a Writer or a Reader.
#define FIELDS(...) \
  template <class Coder> void visit(Coder& coder) { coder.all(__VA_ARGS__); }

struct Time { int32_t sec; uint32_t nanosec; FIELDS(sec, nanosec) };
struct Header { Time stamp; std::string frame_id; FIELDS(stamp, frame_id) };
struct Vector3 { double x, y, z; FIELDS(x, y, z) };
struct Quaternion { double x, y, z, w; FIELDS(x, y, z, w) };
struct Pose { Vector3 position; Quaternion orientation; FIELDS(position, orientation) };
struct PoseStamped { Header header; Pose pose; FIELDS(header, pose) };
struct Path { Header header; std::vector<PoseStamped> poses; FIELDS(header, poses) };
struct TransformStamped { Header header; std::string child; Pose transform; FIELDS(header, child, transform) };
struct TFMessage { std::vector<TransformStamped> transforms; FIELDS(transforms) };

struct Imu {
  Header header;
  Quaternion orientation;
  Vector3 velocity, acceleration;
  std::array<double, 9> orientation_covariance, velocity_covariance, acceleration_covariance;
  FIELDS(header, orientation, orientation_covariance, velocity, velocity_covariance, acceleration, acceleration_covariance)
};

struct Image {
  Header header;
  uint32_t height, width, step;
  std::string encoding;
  uint8_t is_bigendian;
  std::vector<uint8_t> data;
  FIELDS(header, height, width, encoding, is_bigendian, step, data)
};

template <class T>
concept Message = requires(T& value, struct Writer& writer) { value.visit(writer); };

struct Writer {
  Cdr& cdr;
  template <class... T> void all(T&... fields) { (one(fields), ...); }
  template <class T> void one(T& value) { cdr << value; }
  template <Message T> void one(T& message) { message.visit(*this); }
  template <Message T> void one(std::vector<T>& messages) {
    cdr << static_cast<uint32_t>(messages.size());
    for (auto& message : messages) message.visit(*this);
  }
};

struct Reader {
  Cdr& cdr;
  template <class... T> void all(T&... fields) { (one(fields), ...); }
  template <class T> void one(T& value) { cdr >> value; }
  template <Message T> void one(T& message) { message.visit(*this); }
  template <Message T> void one(std::vector<T>& messages) {
    uint32_t size;
    cdr >> size;
    messages.resize(size);
    for (auto& message : messages) message.visit(*this);
  }
};

template <class T> size_t encode(T& message, std::vector<char>& payload) {
  FastBuffer buffer(payload.data(), payload.size());
  Cdr cdr(buffer, Cdr::DEFAULT_ENDIAN, kVersion);
  cdr.serialize_encapsulation();
  Writer{cdr}.one(message);
  return length(cdr);
}

template <class T> void decode(T& message, std::vector<char>& payload) {
  FastBuffer buffer(payload.data(), payload.size());
  Cdr cdr(buffer, Cdr::DEFAULT_ENDIAN, kVersion);
  cdr.read_encapsulation();
  Reader{cdr}.one(message);
}

template <class T> int run(bool encoding, long count, std::vector<char>& payload) {
  T message{};
  std::vector<char> output(payload.size());
  decode(message, payload);
  if (encode(message, output) != payload.size() || output != payload) {
    std::cerr << "Fast CDR encodes the message to other bytes\n";
    return 1;
  }
  auto repeat = [&] {
    for (long i = 0; i < count; i++) encoding ? void(encode(message, output)) : decode(message, payload);
  };
  repeat();  // to warm up
  auto start = std::chrono::steady_clock::now();
  repeat();
  std::cout << std::chrono::nanoseconds(std::chrono::steady_clock::now() - start).count();
  return 0;
}

int main(int argc, char** argv) {
  if (argc != 4) return 2;
  std::vector<char> payload;
  for (char chunk[1 << 16]; std::cin.read(chunk, sizeof chunk) || std::cin.gcount() > 0;) {
    payload.insert(payload.end(), chunk, chunk + std::cin.gcount());
  }
  std::string type = argv[1];
  auto timed = type == "sensor_msgs/msg/Imu" ? run<Imu>
               : type == "nav_msgs/msg/Path" ? run<Path>
               : type == "tf2_msgs/msg/TFMessage" ? run<TFMessage>
                                                  : run<Image>;
  return timed(std::string(argv[2]) == "encode", std::stol(argv[3]), payload);
}
