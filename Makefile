# A thin front to Meson. Each target first installs the packages that it lacks.
BUILD ?= build
JETBENCH = $(BUILD)/jetbench

.PHONY: all test bench bench-quick bench-all perf-check history clean
.NOTPARALLEL:

all:
	@tools/require-packages build $(NEEDS)
	@test -f $(BUILD)/build.ninja || meson setup $(BUILD) $(MESON_OPTIONS)
	@ninja -C $(BUILD)

test: NEEDS = figures tests
test: all
	@if [ -e $(BUILD)/tests/incomplete ]; then meson setup --reconfigure $(BUILD); fi
	meson test -C $(BUILD) --print-errorlogs

bench bench-quick bench-all history: NEEDS = figures
bench: all
	$(JETBENCH) sweep configs/paper.ini --output results/paper

bench-quick: all
	$(JETBENCH) sweep configs/quick.ini --output results/quick

bench-all: all
	$(JETBENCH) sweep configs/catalogue.ini --output results/catalogue

# make perf-check BASE=main [INSTRUCTIONS=1]
perf-check: NEEDS = $(if $(INSTRUCTIONS),instructions)
perf-check: all
	@MESON_OPTIONS='$(MESON_OPTIONS)' tools/perf-check '$(BASE)' $(BUILD) results/perf \
		$(if $(INSTRUCTIONS),--instructions)

history: all
	$(JETBENCH) sweep configs/perf.ini --output results/latest
	$(JETBENCH) history results/latest/results.h5 --output results/history

clean:
	rm -rf $(BUILD)
