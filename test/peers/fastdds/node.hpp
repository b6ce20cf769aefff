// Options, and a participant with its endpoints, set up as rmw_fastrtps does.
#pragma once

#include <fastdds/rtps/transport/UDPv4TransportDescriptor.h>
#include <fastdds/rtps/transport/UDPv6TransportDescriptor.h>
#include <fastdds/rtps/transport/shared_mem/SharedMemTransportDescriptor.h>
#include <fastrtps/utils/IPLocator.h>

#include <fastdds/dds/domain/DomainParticipant.hpp>
#include <fastdds/dds/domain/DomainParticipantFactory.hpp>
#include <fastdds/dds/publisher/DataWriter.hpp>
#include <fastdds/dds/publisher/DataWriterListener.hpp>
#include <fastdds/dds/publisher/Publisher.hpp>
#include <fastdds/dds/subscriber/DataReader.hpp>
#include <fastdds/dds/subscriber/DataReaderListener.hpp>
#include <fastdds/dds/subscriber/SampleInfo.hpp>
#include <fastdds/dds/subscriber/Subscriber.hpp>
#include <list>
#include <thread>

#include "types.hpp"

using namespace eprosima::fastdds::dds;
using namespace std::chrono_literals;
namespace rtps = eprosima::fastrtps::rtps;
namespace transport = eprosima::fastdds::rtps;

inline std::vector<std::string> options;

inline std::string text_option(const std::string &name, const std::string &fallback = "") {
  const std::string prefix = "-" + name + "=";
  for (auto &option : options)
    if (option.rfind(prefix, 0) == 0) return option.substr(prefix.size());
  return fallback;
}

inline int number_option(const std::string &name, int fallback = 0) {
  return std::stoi(text_option(name, std::to_string(fallback)));
}

template <class T>
T must(T result, const char *what) {
  if (!result) {
    fprintf(stderr, "%s failed\n", what);
    _Exit(1);
  }
  return result;
}

inline void await_end_of_input() {
  while (getchar() != EOF) {
  }
}

inline void add_transports(DomainParticipantQos &qos) {
  constexpr uint32_t peer_indexes = 32;
  const std::string kinds = text_option("transports", "udp4");
  qos.transport().use_builtin_transports = false;
  if (kinds.find("shm") != std::string::npos) {
    auto shm = std::make_shared<transport::SharedMemTransportDescriptor>();
    if (int size = number_option("shm-message")) {
      shm->max_message_size(size);
      shm->segment_size(4 * size);
    }
    qos.transport().user_transports.push_back(shm);
  }
  std::shared_ptr<transport::UDPTransportDescriptor> udp;
  if (kinds.find("udp4") != std::string::npos) udp = std::make_shared<transport::UDPv4TransportDescriptor>();
  if (kinds.find("udp6") != std::string::npos) udp = std::make_shared<transport::UDPv6TransportDescriptor>();
  if (!udp) return;
  udp->maxInitialPeersRange = peer_indexes;
  udp->maxMessageSize = number_option("udp-message", udp->maxMessageSize);
  udp->sendBufferSize = udp->receiveBufferSize = number_option("socket-buffer");
  qos.transport().user_transports.push_back(udp);
}

// With the option "prompt", repairs do not wait for the default heartbeat period of 3 s.
inline const eprosima::fastrtps::Duration_t prompt_period(0.005);

// Turns DDS Security on, with the files in the folder of an enclave.
inline void add_security(DomainParticipantQos &qos, const std::string &folder) {
  auto set = [&](const std::string &name, const std::string &value) {
    qos.properties().properties().emplace_back("dds.sec." + name, value);
  };
  const std::string at = "file://" + folder + "/";
  set("auth.plugin", "builtin.PKI-DH");
  set("auth.builtin.PKI-DH.identity_ca", at + "identity_ca.cert.pem");
  set("auth.builtin.PKI-DH.identity_certificate", at + "cert.pem");
  set("auth.builtin.PKI-DH.private_key", at + "key.pem");
  set("access.plugin", "builtin.Access-Permissions");
  set("access.builtin.Access-Permissions.permissions_ca", at + "permissions_ca.cert.pem");
  set("access.builtin.Access-Permissions.governance", at + "governance.p7s");
  set("access.builtin.Access-Permissions.permissions", at + "permissions.p7s");
  set("crypto.plugin", "builtin.AES-GCM-GMAC");
}

inline DomainParticipantQos participant_qos() {
  static const char enclave[] = "enclave=/;";
  DomainParticipantQos qos;
  qos.user_data().data_vec({enclave, enclave + sizeof enclave});
  add_transports(qos);
  if (auto folder = text_option("enclave"); !folder.empty()) add_security(qos, folder);
  auto &builtin = qos.wire_protocol().builtin;
  builtin.readerHistoryMemoryPolicy = builtin.writerHistoryMemoryPolicy = rtps::PREALLOCATED_WITH_REALLOC_MEMORY_MODE;
  if (int lease = number_option("lease-ms")) {
    builtin.discovery_config.leaseDuration = lease / 1e3;
    builtin.discovery_config.leaseDuration_announcementperiod = lease / 8e3;
  }
  if (auto peer = text_option("peer"); !peer.empty()) {
    builtin.metatrafficUnicastLocatorList.push_back(rtps::Locator_t());  // which turns multicast off
    rtps::Locator_t locator;
    rtps::IPLocator::setIPv4(locator, peer);
    builtin.initialPeersList.push_back(locator);
  }
  return qos;
}

template <class Qos>
Qos reliable_qos() {
  Qos qos;
  qos.reliability().kind = RELIABLE_RELIABILITY_QOS;
  qos.durability().kind = VOLATILE_DURABILITY_QOS;
  qos.history().kind = KEEP_ALL_HISTORY_QOS;
  qos.resource_limits().allocated_samples = 1;
  auto &limits = qos.resource_limits();
  limits.max_instances = text_option("type") == "track" ? Track::instances : 1;
  limits.max_samples_per_instance = number_option("history", 10000);
  limits.max_samples = limits.max_instances * limits.max_samples_per_instance;
  qos.endpoint().history_memory_policy = rtps::PREALLOCATED_WITH_REALLOC_MEMORY_MODE;
  qos.data_sharing().off();
  const int kept = number_option("durable");
  if (kept) qos.durability().kind = TRANSIENT_LOCAL_DURABILITY_QOS;
  if (int depth = number_option("depth", kept)) {
    qos.history().kind = KEEP_LAST_HISTORY_QOS;
    qos.history().depth = depth;
  }
  return qos;
}

// Matches is told of each match or unmatch: the peer, +1 or -1, and the count that results.
using Matches = std::function<void(const rtps::GUID_t &peer, int change, int count)>;

struct Listener : DataWriterListener, DataReaderListener {
  Matches matched;
  std::function<void(DataReader *)> arrived;

  void on_publication_matched(DataWriter *, const PublicationMatchedStatus &status) override {
    if (matched) matched(iHandle2GUID(status.last_subscription_handle), status.current_count_change, status.current_count);
  }
  void on_subscription_matched(DataReader *, const SubscriptionMatchedStatus &status) override {
    if (matched) matched(iHandle2GUID(status.last_publication_handle), status.current_count_change, status.current_count);
  }
  void on_data_available(DataReader *reader) override { arrived(reader); }
};

class Node {
 public:
  ~Node() {
    participant->delete_contained_entities();
    DomainParticipantFactory::get_instance()->delete_participant(participant);
  }

  template <class T>
  DataWriter *writer(const std::string &name, Matches matched = {}) {
    auto qos = reliable_qos<DataWriterQos>();
    if (number_option("prompt")) {
      qos.reliable_writer_qos().times.heartbeatPeriod = prompt_period;
      qos.reliable_writer_qos().times.nackResponseDelay = 0.0;
    }
    auto &listener = listeners.emplace_back();
    listener.matched = matched;
    return must(publisher->create_datawriter(topic<T>(name), qos, &listener), "creating a writer");
  }

  // reader calls handle for each sample, on Fast DDS's receive thread.
  template <class T>
  DataReader *reader(const std::string &name, std::function<void(T &, const SampleInfo &)> handle, Matches matched = {}) {
    auto qos = reliable_qos<DataReaderQos>();
    if (number_option("prompt")) qos.reliable_reader_qos().times.heartbeatResponseDelay = 0.0;
    auto &listener = listeners.emplace_back();
    listener.matched = matched;
    listener.arrived = [handle, sample = T{}](DataReader *reader) mutable {
      for (SampleInfo info; reader->take_next_sample(&sample, &info) == ReturnCode_t::RETCODE_OK;)
        if (info.valid_data) handle(sample, info);
    };
    return must(subscriber->create_datareader(topic<T>(name), qos, &listener), "creating a reader");
  }

 private:
  template <class T>
  Topic *topic(const std::string &name) {
    if (auto known = participant->lookup_topicdescription(name)) return static_cast<Topic *>(known);
    if (participant->find_type(T::name).empty()) participant->register_type(TypeSupport(new Type<T>));
    return must(participant->create_topic(name, T::name, TOPIC_QOS_DEFAULT), "creating a topic");
  }

  DomainParticipant *participant =
      must(DomainParticipantFactory::get_instance()->create_participant(number_option("domain"), participant_qos()),
           "creating a participant");
  Publisher *publisher = participant->create_publisher(PUBLISHER_QOS_DEFAULT);
  Subscriber *subscriber = participant->create_subscriber(SUBSCRIBER_QOS_DEFAULT);
  std::list<Listener> listeners;
};

template <class Condition>
void await(Condition holds) {
  while (!holds()) std::this_thread::sleep_for(1ms);
}
