VERSION ?= $(shell scripts/version)
GO_BUILD = CGO_ENABLED=0 go build -trimpath -ldflags '-s -w -X github.com/nfcident/nfcident/internal/base/version.Version=$(VERSION)'

KERNELS ?= 6.1,6.12
TAPS ?= 10000
SEED ?= 1
FUZZ_TIME ?= 2m
CACHE = $(or $(XDG_CACHE_HOME),$(HOME)/.cache)/nfcident

# The packages that use nothing of the operating system.
PURE = ./uid/... ./identify/... ./nci/... ./ndef/...
# The same settings as the programs' share Go's build cache with them.
LIKE_RELEASE = CGO_ENABLED=0 GOFLAGS="$$(go env GOFLAGS) -trimpath"
IN_GUEST = $(LIKE_RELEASE) go test ./integration -count 1 -timeout 0 -v -run TestKernels

.PHONY: build demo test lint kernel-tools kernel-test soak bench fuzz clean

build:
	@echo "== Building (the first time, Go also downloads modules)"
	$(GO_BUILD) -o bin/ ./cmd/...

demo: build
	@scripts/need dbus-daemon
	@scripts/demo

test:
	@scripts/need chromium dbus gcc gir1.2-glib-2.0 jq libc6-dev libglib2.0-dev libxkbcommon-tools lintian man-db \
		mosquitto mosquitto-clients mount mypy pkgconf python3-gi python3-pyqt6.qtnfc qemu-user qt6-base-dev-tools systemd util-linux xkb-data
	@echo "== Every test that needs no guest, with the race detector"
	go test -race ./...
	@echo "== The pure packages on 32-bit ARM, with fewer random cases"
	CGO_ENABLED=0 GOARCH=arm GOARM=6 go test -short -trimpath -exec qemu-arm $(PURE)

lint:
	@scripts/need node-typescript shellcheck
	@echo "== Compiling and linting (the first time, building the linter takes minutes)"
	$(LIKE_RELEASE) go build ./...
	$(LIKE_RELEASE) go vet ./...
	$(LIKE_RELEASE) go tool -modfile=tools/golangci-lint.mod golangci-lint run
	shellcheck $$(grep -rlE '^#!.*\bsh$$|^#!.*\bbash$$' .ci scripts packaging examples integration)
	tsc -p internal/cli/web
	@echo "== The Go API against each release's"
	scripts/check-api

# Downloading the kernels takes current package lists.
kernel-tools:
	@scripts/need $(if $(wildcard $(CACHE)/linux-*/recipe),,--update) \
		busybox-static dbus gcc jq kmod libc6-dev libelf1 mount qemu-system-x86 systemd util-linux xz-utils

kernel-test: kernel-tools
	@echo "== Real kernels in QEMU (about a quarter of an hour)"
	$(LIKE_RELEASE) go test ./integration -count 1 -timeout 40m -parallel 2 -v -run '^Test(Kernels|Package)$$' -kernels $(KERNELS)

soak: kernel-tools
	@echo "== $(TAPS) taps with random faults on two kernels (about 40 minutes for 10000)"
	$(IN_GUEST) -parallel 2 -kernels 6.1,6.12 -guest="-test.timeout=0 -test.run=TestSoak -taps=$$(($(TAPS) / 2)) -seed=$(SEED)"
	@echo "== 2000 taps with random faults through pcscd, and as many on a serial PN532"
	go test ./integration/pcsc ./integration/serial -count 1 -timeout 0 -v -run TestSoak -taps 2000 -seed $(SEED)

bench: kernel-tools
	@scripts/need libpcsclite-dev
	@echo "== Signatures and offline identification, on this machine"
	$(LIKE_RELEASE) go test -p 1 ./identify ./identify/internal/originality/ecc -run '^$$' -bench 'Identify|Verify' -benchtime 0.3s
	$(LIKE_RELEASE) go test ./internal/cli -run '^$$' -bench 'Identify/signed|Identify//=10000$$' -benchtime 1x
	@echo "== A PN532 on a serial port, beside libnfc (about 5 minutes)"
	$(LIKE_RELEASE) go test ./integration/serial -run '^$$' -bench . -benchtime 1x -timeout 0
	@echo "== The kernel's readers and pcscd, beside their peers, on Linux 6.12 (about 14 minutes)"
	$(IN_GUEST) -kernels 6.12 -guest='-test.timeout=0 -test.run=^$$ -test.bench=. -test.benchtime=1x'

fuzz:
	@set -e; for package in $$(go list ./...); do \
		for target in $$(go test -list '^Fuzz' $$package | grep ^Fuzz); do \
			echo "== $$package $$target"; \
			go test -run '^$$' -fuzz "^$$target$$" -fuzztime $(FUZZ_TIME) $$package; \
		done; \
	done

clean:
	rm -rf bin dist

include packaging/package.mk
