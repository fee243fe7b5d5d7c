# Needs Go, Python and make. Everything else is installed into this folder on first use.

PYTHON ?= python3
GOLANGCI_VERSION := v2.15.0
GOLANGCI ?= .tools/golangci-lint-$(GOLANGCI_VERSION)
APIDIFF_VERSION := v0.0.0-20261121134650-e1094eeca1b5
APIDIFF ?= .tools/apidiff-$(APIDIFF_VERSION)

# The commits of the releases, oldest first.
RELEASES := 9972896 68b5890

# The learners have a virtual environment of their own, since Ray pins an older Gymnasium.
VENV := .venv
LEARNERS_VENV := .venv-learners
MINIMA_VENV := .venv-minima

.PHONY: build server test test-go test-race test-python test-learners test-minima test-packaging
.PHONY: test-slow test-landmarks test-entries board board-dqn board-dqn-1m board-pages compat lint lint-go lint-python bench bench-go bench-python

build:
	CGO_ENABLED=0 go build -o forkgym ./cmd/forkgym

# The binary that the Python package in the virtual environments starts.
server:
	CGO_ENABLED=0 go build -buildvcs=false -ldflags='-s -w' -o bridge/python/forkgym/bin/ ./cmd/forkgym

# Side by side, since Python's tests mostly use one core, and often wait.
test: $(VENV)/.installed
	$(MAKE) -j 3 test-python test-go test-race

test-go:
	go test ./...

test-race:
	@if command -v "$$(go env CC)" >/dev/null; then \
		set -x; CGO_ENABLED=1 go test -race -run Concurrent ./bridge; \
	else \
		echo "skipping the race detector: it needs a C compiler"; \
	fi

test-python: $(VENV)/.installed server
	$(VENV)/bin/python -m pytest -q

# The tests that `make test` skips or cuts short: every run of the board, the landmarks, and the manual's commands.
test-slow: $(VENV)/.installed server
	FORKGYM_SLOW=1 FORKGYM_PYTHON=$(CURDIR)/$(VENV)/bin/python go test -timeout 3h ./...
	FORKGYM_SLOW=1 $(VENV)/bin/python -m pytest -q

# Works out every task's landmarks again, in about two minutes. With UPDATE_GOLDEN=1 it stores them.
test-landmarks:
	FORKGYM_SLOW=1 go test -count 1 -timeout 30m -v ./internal/landmarks

# Recomputes each run on the project's board that is not as the last release had it.
test-entries: $(VENV)/.installed
	FORKGYM_RELEASE=$(lastword $(RELEASES)) FORKGYM_PYTHON=$(CURDIR)/$(VENV)/bin/python \
		go test -count 1 -timeout 80m -v ./benchmarks/leaderboard -run SinceTheLastRelease

# Stable-Baselines3, Tianshou, RLlib, JAX and the examples. The first run downloads PyTorch.
test-learners: $(LEARNERS_VENV)/.installed server
	$(LEARNERS_VENV)/bin/python -m pytest -q bridge/python/tests/learners

# The Python tests, with the oldest release that each requirement allows. Ray and JAX are left out, as they need newer ones.
test-minima: server
	$(PYTHON) -m venv --clear $(MINIMA_VENV)
	grep -oE '[a-z0-9-]+>=[0-9.]+' pyproject.toml | sed 's/>=/==/' >$(MINIMA_VENV)/minima.txt
	$(MINIMA_VENV)/bin/python -m pip install --quiet --constraint $(MINIMA_VENV)/minima.txt --editable '.[dev,sb3,onnx,pettingzoo,tianshou,video]'
	$(MINIMA_VENV)/bin/python -m pytest -q -W ignore::DeprecationWarning bridge/python/tests/test_*.py bridge/python/tests/learners/test_sb3.py \
		bridge/python/tests/learners/test_onnx_export.py bridge/python/tests/learners/test_tianshou.py

# A wheel, an sdist and the last commit, each in a new virtual environment.
test-packaging: $(VENV)/.installed
	$(VENV)/bin/python -m pytest -q bridge/python/tests/packaging

# Programs written against any release must still compile.
compat: $(APIDIFF)
	for release in $(RELEASES); do .ci/compat $(APIDIFF) $$release || exit; done

lint: lint-go lint-python

lint-go: $(GOLANGCI)
	@unformatted=$$(gofmt -l $$(go list -f '{{.Dir}}' ./...)); test -z "$$unformatted" || { echo "run gofmt -w on: $$unformatted"; exit 1; }
	go vet ./...
	$(GOLANGCI) run

lint-python: $(VENV)/.installed
	$(VENV)/bin/python -m ruff check .
	$(VENV)/bin/python -m ruff format --check .
	$(VENV)/bin/python -m mypy

bench: bench-go bench-python

bench-go:
	go test -p 1 -run '^$$' -bench . -timeout 30m ./...

bench-python: $(LEARNERS_VENV)/.installed server
	$(LEARNERS_VENV)/bin/python bridge/python/speed.py

# The project's leaderboard.
board: build
	for agent in random honest bsm memoryless qmdp aems2 controller mdp; do \
		./forkgym leaderboard enter $$agent --suite all --replace || exit; \
	done
	./forkgym leaderboard enter random honest mdp --suite protocols --replace
	$(MAKE) board-pages

# The board's table and page, and its leaders in the README.
board-pages:
	UPDATE_GOLDEN=1 go test -count 1 ./benchmarks/leaderboard -run PagesAreCurrent

board-dqn: build
	out=$$(mktemp -d) && for checkpoint in baselines/checkpoints/*.msgpack; do \
		task=$$(basename $$checkpoint .msgpack); cp $$checkpoint $$out; \
		for seed in 1 2; do ./forkgym train --task $$task --seed $$seed --out $$out/$$task-$$seed.msgpack || exit; done; \
	done && ./forkgym leaderboard enter $$out/*.msgpack --name dqn --replace \
		--notes "The reference learner with its default settings: forkgym train --task TASK --seed SEED. Seed 0 is built in."
	$(MAKE) board-pages

board-dqn-1m: build
	out=$$(mktemp -d) && ./forkgym train --suite frontier,protocols --seed 0,1,2 --steps 1e6 --out $$out --results $$out/dqn-1m.json \
		--notes "The reference learner on a budget: forkgym train --task TASK --seed SEED --steps 1e6." \
		&& ./forkgym leaderboard add $$out/dqn-1m.json $$out/*.msgpack --replace
	$(MAKE) board-pages

$(VENV)/.installed: EXTRAS := dev
$(LEARNERS_VENV)/.installed: EXTRAS := dev,sb3,onnx,ray,tianshou,jax2onnx,video
$(LEARNERS_VENV)/.installed: OTHERS := supersuit torchrl
$(VENV)/.installed $(LEARNERS_VENV)/.installed: pyproject.toml internal/version/version.go
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/python -m pip install --quiet --disable-pip-version-check --editable '.[$(EXTRAS)]' $(OTHERS)
	touch $@

.tools/golangci-lint-$(GOLANGCI_VERSION):
	GOBIN=$(CURDIR)/.tools go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(GOLANGCI_VERSION)
	mv .tools/golangci-lint $@

.tools/apidiff-$(APIDIFF_VERSION):
	GOBIN=$(CURDIR)/.tools go install golang.org/x/exp/cmd/apidiff@$(APIDIFF_VERSION)
	mv .tools/apidiff $@
