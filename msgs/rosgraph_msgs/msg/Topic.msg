# A publisher or a subscription.

string name  # fully qualified
InterfaceType type
QoSProfile qos
