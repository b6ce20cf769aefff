# A server or a client of a service.

string name  # fully qualified
InterfaceType request_type
QoSProfile request_qos
InterfaceType response_type
QoSProfile response_qos
