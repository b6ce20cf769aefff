# The last stage is a small image with gyre and the examples:
#
#   docker build -t gyre .
#   docker run --rm --network host gyre topic list
#   docker run --rm --network host --entrypoint talker gyre
#
# It runs as an unprivileged user. To keep a bag, lend it a folder and your own user:
#
#   docker run --rm --network host --user "$(id -u)" -v "$PWD:/bags" gyre bag record -a -o /bags/drive
#
# The examples are most of its size. With "--build-arg EXAMPLES=" it has gyre alone.
#
# The stage "interop" runs the tests beside real ROS 2. They make network namespaces of their own, which
# takes a privilege:
#
#   docker build --target interop -t gyre-interop .
#   docker run --rm --privileged --network none gyre-interop
ARG GO_IMAGE=golang:1.26
ARG ROS_IMAGE=ros:jazzy
ARG RUNTIME_IMAGE=scratch

FROM ${GO_IMAGE} AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
ARG VERSION=devel
ARG EXAMPLES=./examples/...
ENV CGO_ENABLED=0
RUN go build -buildvcs=false -trimpath -ldflags "-s -w -X main.version=${VERSION}" \
        -o /root-fs/usr/local/bin/ ./cmd/gyre ${EXAMPLES} \
    && .ci/licences /root-fs/usr/share/doc/gyre/licenses ./cmd/gyre ${EXAMPLES} \
    && cp LICENSE /root-fs/usr/share/doc/gyre/ \
    && mkdir -m 1777 /root-fs/tmp

FROM ${ROS_IMAGE} AS interop
ARG ROS_PACKAGES="ros-jazzy-rmw-cyclonedds-cpp ros-jazzy-rmw-fastrtps-cpp ros-jazzy-example-interfaces ros-jazzy-tf2-ros ros-jazzy-robot-state-publisher ros-jazzy-rosbag2"
RUN apt-get update && apt-get install -y --no-install-recommends iproute2 cmake g++ make ${ROS_PACKAGES} && rm -rf /var/lib/apt/lists/*
COPY --from=build /usr/local/go /usr/local/go
COPY --from=build /go/pkg/mod /go/pkg/mod
ENV GOPATH=/go PATH=/usr/local/go/bin:$PATH CGO_ENABLED=0
WORKDIR /src
COPY . .
# The base image's entry point puts ros2 on the PATH. Without it the tests would all skip, and pass.
CMD ["sh", "-c", "ros2 --help >/dev/null && exec go test -v -timeout 30m ./test/ros2/"]

FROM ${RUNTIME_IMAGE}
COPY --from=build /root-fs/ /
ENV PATH=/usr/local/bin:/usr/bin:/bin HOME=/tmp
USER 65532:65532
WORKDIR /tmp
ENTRYPOINT ["gyre"]
CMD ["--help"]
