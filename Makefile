GOLANGCI_LINT := github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v2.15.0
LINTER ?= go run $(LINTER_FLAGS) $(GOLANGCI_LINT)
PLATFORMS := linux/amd64 linux/arm64 linux/arm darwin/arm64 windows/amd64

# The peers and tools that the interoperability tests and the benchmarks run.
DEBIAN_PACKAGES := cyclonedds-dev cyclonedds-tools libfastrtps-dev libfastcdr-dev fastdds-tools \
	tshark nftables iproute2 ethtool gcc g++ python3-yaml systemd \
	colcon python3-colcon-ros python3-colcon-bash python3-colcon-output \
	python3-colcon-package-selection rosidl-cmake cmake

VERSION ?= $(shell git describe --tags --always)

# How long "make fuzz" runs each target, and in which packages it looks for them.
FUZZTIME ?= 10s
PACKAGES ?= ./...

# The seeds that "make simulate" runs.
SEEDS ?= 1-20000

.PHONY: test fuzz simulate bench lint cross peers npm web api dist

# Tests wait much of the time, so more packages run at once than there are cores, and the slowest start first.
# The engine and its own tests start no goroutine, so there the race detector would only take five times as long.
# It watches the engine in the tests of rtps and of all that is above that.
test: peers web
	go test -race -timeout 20m -p $$(($$(getconf _NPROCESSORS_ONLN) + 1)) $(TEST_FLAGS) \
		$$(go list ./test/... ./cmd/... ./... | grep -v '/rtps/internal/engine$$')
	go test $(TEST_FLAGS) ./rtps/internal/engine

fuzz:
	@.ci/fuzz $(FUZZTIME) $(PACKAGES)

simulate:
	GYRE_SIM_SEEDS=$(SEEDS) go test -count=1 -timeout 1h ./rtps/internal/simulation

bench: peers
	go run ./test/bench

lint: npm
	@unformatted=$$(gofmt -l .); test -z "$$unformatted" || { echo "gofmt would change: $$unformatted"; exit 1; }
	go vet ./...
	$(LINTER) run ./...
	npm --prefix test/web run --silent lint

cross:
	@.ci/cross $(PLATFORMS)

peers:
	@.ci/install $(DEBIAN_PACKAGES)
	@.ci/install-zenohc
	@.ci/install-promtool

# The browser and the clients that the bridge's tests run, and the tools that check its page.
web: npm
	@.ci/install chromium

npm: test/web/node_modules/.package-lock.json

test/web/node_modules/.package-lock.json: test/web/package-lock.json
	@command -v npm >/dev/null || .ci/install npm
	npm --prefix test/web ci --ignore-scripts --no-audit --no-fund

api:
	GYRE_RECORD_API=1 go test -count=1 -run Surface ./test/project ./cmd/gyre

dist:
	@.ci/dist $(VERSION) $(PLATFORMS)
