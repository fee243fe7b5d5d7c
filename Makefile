# Needs Go, Python and make. Everything else is installed into this folder on first use.

GOLANGCI_VERSION := v2.15.0
GOLANGCI ?= .tools/golangci-lint-$(GOLANGCI_VERSION)

.PHONY: build test test-go lint lint-go bench bench-go

build:
	CGO_ENABLED=0 go build -o forkgym ./cmd/forkgym

test: test-go

test-go:
	go test ./...

lint: lint-go

lint-go: $(GOLANGCI)
	@unformatted=$$(gofmt -l $$(go list -f '{{.Dir}}' ./...)); test -z "$$unformatted" || { echo "run gofmt -w on: $$unformatted"; exit 1; }
	go vet ./...
	$(GOLANGCI) run

bench: bench-go

bench-go:
	go test -p 1 -run '^$$' -bench . -timeout 30m ./...

.tools/golangci-lint-$(GOLANGCI_VERSION):
	GOBIN=$(CURDIR)/.tools go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(GOLANGCI_VERSION)
	mv .tools/golangci-lint $@
