// Package peers builds and starts the programs that the interoperability tests and the benchmarks
// set against each other: one in C on Cyclone DDS, one in C++ on Fast DDS and one in Go on Gyre.
//
// All three are run as PROGRAM ROLE -OPTION=VALUE..., use ROS 2's names and types, report in lines
// of text, and leave when their input ends.
//
//	pub    Prints "ready", and "matched N" when its number of readers changes. For each number N on
//	       its input it writes on, from sample -first, until sample N is next, and prints "wrote N".
//	sub    Prints "ready" and "matched N", and for each sample "sample N" or "damaged N". With
//	       -beside-volatile=1 the C program also has a volatile reader of strings, and with 2 it has that
//	       in another participant. With -unsubscribe=1 it closes its reader at the first line of input.
//	serve  Serves /add_two_ints, and prints "ready". With -depth=N the C and C++ programs keep only
//	       the last N requests and replies. With -delay-ms=N they print "handling" and take that long.
//	call   Makes -clients participants one after another. Each waits for a server, makes -calls calls
//	       without retrying, checks the sums and prints "answered N". Then it leaves. With
//	       -together=1 the C program makes all participants first, as contexts of one process.
//	burst  Only in Go. Waits for a server and prints "ready". For each line of input it makes -calls
//	       calls at once, and prints "answered N, refused M" when all have ended.
//	join   Only in Go. Makes -clients secured participants, -participants at a time. Each leaves after one
//	       handshake with -peer, and prints "joined N".
//	sets   Only in Go. Is pub for strings, and writes the samples of each line of input as a coherent set.
//	twist  Cyclone DDS only. Prints "ready" and "matched N", and for each message on /cmd_vel "twist X Z".
//	mesh   Prints "ready" and waits for a line of input. Then it joins with a writer and a reader on
//	       each of -topics topics, and prints "complete" when all have -members matches. In Go and
//	       C++ the topics are numbered from -first.
//
// The samples of pub and sub are reliable, and all are kept. With -durable=N they are transient
// local, and the last N are kept. Sample N has -size bytes of content, and is of one -type:
//
//	string  std_msgs/String on /chatter: "sample N ", then at each index i the letter (i + N) mod 26.
//	image   sensor_msgs/Image on /image: frame "camera", stamp N s and 42 ns, mono8, 1,024 wide, and
//	        at each index i the byte (i + N) mod 251.
//	track   fleet_msgs/Track on /tracks, which has a key. Its note is the string, and its load N. Samples
//	        0 to 5 are of six instances, and all later ones of the first.
//	status  fleet_msgs/Status on /status, in XCDR2, with enums and with a speed that even samples lack.
//	        The C++ program does not have it.
//
// With -dispose=1 the C and C++ programs dispose the instance of each such sample that they write.
//
// With -closed=N, pub in Go first makes and closes N other publishers.
//
// The C and C++ programs are compiled on first use and cached by content. CC, CXX, CPPFLAGS and
// LDFLAGS select another compiler or another installation of a vendor's library.
package peers
