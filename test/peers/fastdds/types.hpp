// ROS 2's types under the names that rmw_fastrtps gives them, serialized by Fast CDR.
#pragma once

#include <fastcdr/Cdr.h>
#include <fastcdr/config.h>
#include <fastrtps/utils/md5.h>

#include <fastdds/dds/topic/TopicDataType.hpp>
#include <tuple>

struct String {
  static constexpr auto name = "std_msgs::msg::dds_::String_";
  std::string data;
  auto fields() { return std::tie(data); }
  size_t size() const { return 5 + data.size(); }
};

struct Image {
  static constexpr auto name = "sensor_msgs::msg::dds_::Image_";
  int32_t sec;
  uint32_t nanosec;
  std::string frame_id;
  uint32_t height, width;
  std::string encoding;
  uint8_t is_bigendian;
  uint32_t step;
  std::vector<uint8_t> data;
  auto fields() { return std::tie(sec, nanosec, frame_id, height, width, encoding, is_bigendian, step, data); }
  size_t size() const { return 48 + frame_id.size() + encoding.size() + data.size(); }
};

struct Track {
  static constexpr auto name = "fleet_msgs::msg::dds_::Track_";
  static constexpr int instances = 6;
  std::string note, fleet;
  double load;
  int32_t id;
  auto fields() { return std::tie(note, fleet, load, id); }
  size_t size() const { return 32 + note.size() + fleet.size(); }
};

struct Request {
  static constexpr auto name = "example_interfaces::srv::dds_::AddTwoInts_Request_";
  int64_t a, b;
  auto fields() { return std::tie(a, b); }
  size_t size() const { return 16; }
};

struct Response {
  static constexpr auto name = "example_interfaces::srv::dds_::AddTwoInts_Response_";
  int64_t sum;
  auto fields() { return std::tie(sum); }
  size_t size() const { return 8; }
};

// Load has the layout of ddsperf's KeyedSeq. It has no key, which spares Fast DDS the key hash.
struct Load {
  static constexpr auto name = "Load";
  static constexpr size_t fixed_size = 12;
  uint32_t seq, keyval;
  std::vector<uint8_t> baggage;
  auto fields() { return std::tie(seq, keyval, baggage); }
  size_t size() const { return fixed_size + baggage.size(); }
};

template <class T>
class Type : public eprosima::fastdds::dds::TopicDataType {
  using Cdr = eprosima::fastcdr::Cdr;
  using Payload = eprosima::fastrtps::rtps::SerializedPayload_t;
  static constexpr uint32_t header_size = 4;
#if FASTCDR_VERSION_MAJOR > 1
  static constexpr auto encoding = eprosima::fastcdr::CdrVersion::XCDRv1;
  static size_t length(Cdr &cdr) { return cdr.get_serialized_data_length(); }
#else
  static constexpr auto encoding = Cdr::DDS_CDR;
  static size_t length(Cdr &cdr) { return cdr.getSerializedDataLength(); }
#endif

 public:
  Type() {
    setName(T::name);
    m_typeSize = header_size + T{}.size();
    m_isGetKeyDefined = std::is_same_v<T, Track>;
    auto_fill_type_information(false);
    auto_fill_type_object(false);
  }

  bool serialize(void *sample, Payload *payload) override {
    eprosima::fastcdr::FastBuffer buffer(reinterpret_cast<char *>(payload->data), payload->max_size);
    Cdr cdr(buffer, Cdr::DEFAULT_ENDIAN, encoding);
    cdr.serialize_encapsulation();
    std::apply([&](auto &...field) { (cdr << ... << field); }, static_cast<T *>(sample)->fields());
    payload->length = length(cdr);
    return true;
  }

  bool deserialize(Payload *payload, void *sample) override {
    eprosima::fastcdr::FastBuffer buffer(reinterpret_cast<char *>(payload->data), payload->length);
    Cdr cdr(buffer, Cdr::DEFAULT_ENDIAN, encoding);
    cdr.read_encapsulation();
    std::apply([&](auto &...field) { (cdr >> ... >> field); }, static_cast<T *>(sample)->fields());
    return true;
  }

  std::function<uint32_t()> getSerializedSizeProvider(void *sample) override {
    return [sample] { return header_size + static_cast<T *>(sample)->size(); };
  }
  void *createData() override { return new T{}; }
  void deleteData(void *sample) override { delete static_cast<T *>(sample); }

  // Like rmw_fastrtps, and unlike the standard, this hashes the key in the host's byte order.
  bool getKey(void *sample, eprosima::fastrtps::rtps::InstanceHandle_t *handle, bool) override {
    if constexpr (std::is_same_v<T, Track>) {
      char key[64] = {};
      eprosima::fastcdr::FastBuffer buffer(key, sizeof key);
      Cdr cdr(buffer, Cdr::DEFAULT_ENDIAN, encoding);
      cdr << static_cast<T *>(sample)->fleet << static_cast<T *>(sample)->id;
      MD5 md5;
      md5.init();
      md5.update(key, length(cdr));
      md5.finalize();
      for (size_t i = 0; i < sizeof md5.digest; i++) handle->value[i] = md5.digest[i];
    }
    return m_isGetKeyDefined;
  }
};
