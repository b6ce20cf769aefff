// Package typesupport describes ROS 2 types, and ties Go types to them.
//
// A [Type] is the layout of a message, service or action. It is immutable data: generated packages
// hold theirs as static variables, and the rosidl package builds them from definitions at run time.
// A [Codec] joins a Type to the Go type of its values, and is all that a publisher or a subscription
// needs. Codecs come from three places, and give the same bytes:
//
//   - generated code, such as the packages under msgs, through [CodecOf];
//   - structs declared in goroslib's style, through [CodecOf] or [StructCodec];
//   - the dynamic package, for types known only at run time.
//
// A codec's functions speak XCDR1, which is what ROS 2 sends. XCDR2 is translated to and from it, led
// by the Type, so the usual path pays nothing for the rare one. Keys are found in the same way.
package typesupport
