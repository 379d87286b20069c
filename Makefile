VERSION ?= $(shell scripts/version)
GO_BUILD = CGO_ENABLED=0 go build -trimpath -ldflags '-s -w -X github.com/nfcident/nfcident/internal/version.Version=$(VERSION)'

.PHONY: build
build:
	$(GO_BUILD) -o bin/ ./cmd/...

-include packaging/package.mk
