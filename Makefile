GOLANGCI_LINT := github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v2.15.0
PLATFORMS := linux/amd64 linux/arm64 linux/arm darwin/arm64 windows/amd64

# The peers and tools that the interoperability tests and the benchmarks run.
DEBIAN_PACKAGES := cyclonedds-dev cyclonedds-tools libfastrtps-dev libfastcdr-dev \
	tshark nftables iproute2 ethtool gcc g++ python3-yaml

VERSION ?= $(shell git describe --tags --always)

.PHONY: test bench lint cross peers api dist

test: peers
	go test -race -timeout 20m ./...

bench: peers
	go run ./test/bench

lint:
	@unformatted=$$(gofmt -l .); test -z "$$unformatted" || { echo "gofmt would change: $$unformatted"; exit 1; }
	go vet ./...
	go run $(GOLANGCI_LINT) run ./...

# SQLite is most of the code, and is left unoptimised because nothing is kept.
cross:
	@for platform in $(PLATFORMS); do \
		echo "building for $$platform"; \
		CGO_ENABLED=0 GOOS=$${platform%/*} GOARCH=$${platform#*/} go build -gcflags 'modernc.org/...=-N -l' ./... || exit 1; \
	done

peers:
	@.ci/install $(DEBIAN_PACKAGES)

api:
	GYRE_RECORD_API=1 go test -count=1 -run Surface ./test/project ./cmd/gyre

dist:
	@.ci/dist $(VERSION) $(PLATFORMS)
