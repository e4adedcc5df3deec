# A thin front to Meson. Each target first installs the packages that it lacks.
BUILD ?= build
JETBENCH = $(BUILD)/jetbench
# Meson uses ccache if it finds it. This spares a miss from running the preprocessor twice.
export CCACHE_DEPEND ?= 1

.PHONY: all test bench bench-quick bench-all peers rank-check perf-check history clean
.NOTPARALLEL:

all:
	@tools/require-packages build $(NEEDS)
	@test -f $(BUILD)/build.ninja || meson setup $(BUILD) $(MESON_OPTIONS)
	@ninja -C $(BUILD)

test: NEEDS = figures tests
test: all
	@if [ -e $(BUILD)/tests/incomplete ]; then meson setup --reconfigure $(BUILD); fi
	meson test -C $(BUILD) --print-errorlogs

bench bench-quick history: NEEDS = figures
bench: all
	$(JETBENCH) sweep configs/paper.ini --output results/paper

bench-quick: all
	$(JETBENCH) sweep configs/quick.ini --output results/quick

bench-all: NEEDS = figures $(if $(findstring fftw=disabled,$(MESON_OPTIONS)),,fftw)
bench-all: all
	$(JETBENCH) sweep configs/leaderboard.ini --output results/leaderboard \
	    $(if $(wildcard results/leaderboard/results.partial.h5),--resume)
	$(JETBENCH) sweep configs/catalogue.ini --output results/catalogue

# The winners of `rank --tune` against brute force.
rank-check: all
	ninja -C $(BUILD) rank_check
	tools/rank-check $(BUILD)

# Other solvers on the same problem, in a virtual environment of their own.
# make peers [LIMIT=seconds for each]
PYTHON ?= python3
peers: NEEDS = figures peers
peers: all
	test -d $(BUILD)/peers || $(PYTHON) -m venv $(BUILD)/peers
	$(JETBENCH) sweep configs/peers.ini --output results/peers
	$(BUILD)/peers/bin/python -B tools/peers/race.py $(JETBENCH) results/peers $(LIMIT)
	-$(BUILD)/peers/bin/python -B tools/peers/same_mpdata.py $(JETBENCH) results/peers
	$(JETBENCH) import results/peers/results.h5 results/peers/peers.json --output results/peers

# make perf-check BASE=main [INSTRUCTIONS=1]
perf-check: NEEDS = $(if $(INSTRUCTIONS),instructions)
perf-check: all
	@MESON_OPTIONS='$(MESON_OPTIONS)' tools/perf-check '$(BASE)' $(BUILD) results/perf \
		$(if $(INSTRUCTIONS),--instructions)

# make history [REMOTE=origin], which keeps it on that remote's branch perf-history
history: all
	$(JETBENCH) sweep configs/perf.ini --output results/latest
ifdef REMOTE
	tools/publish-history $(JETBENCH) results/latest/results.h5 results/history '$(REMOTE)'
else
	$(JETBENCH) history results/latest/results.h5 --output results/history
endif

clean:
	rm -rf $(BUILD)
