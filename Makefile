PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt

# Set by the ROS wheels of another environment, this would hide our own ROS libraries.
unexport _ROS_WHEELS_BOOTSTRAP_COMPLETE
# Tests start hundreds of processes, and each would compile our source again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: setup demo test test-costly lint docs papers laws matrix fleet sun missions references basilisk jazzy basilisk-study bench

setup: .venv/installed

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 10) and "att_sim needs Python 3.10 or later: make PYTHON=/path/to/python")'
	$(PYTHON) -m venv .venv || (rm -rf .venv; exit 1)

.venv/installed: setup.py constraints.txt | $(BIN)/python
	@echo "Installing att_sim and ROS 2 into .venv; this takes a minute or two."
	$(INSTALL) -e '.[ros,cluster,test]'
	@touch $@

.venv/linters: .venv/installed
	$(INSTALL) -e '.[lint]'
	@touch $@

demo: setup
	$(BIN)/att-sim run cubesat_wheel_failure --engine ros

test: setup
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n 2 --dist loadfile

test-costly: setup basilisk jazzy
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n 2 --dist loadfile -m "costly and not slow"

lint: .venv/linters
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: setup
	$(BIN)/python -m att_sim.scenario.key_reference docs
	$(BIN)/python -m att_sim.cli.python_reference docs

papers: setup
	$(BIN)/att-sim reproduce --out runs/papers --force
	$(BIN)/python -m att_sim.studies.reproduce.doc_tables runs/papers docs/papers

laws: setup
	OPENBLAS_NUM_THREADS=1 $(BIN)/python benchmarks/laws_study.py docs/laws.md

matrix: setup
	$(BIN)/python benchmarks/matrix.py docs/survive.md

fleet: setup
	OPENBLAS_NUM_THREADS=1 $(BIN)/python benchmarks/fleet_study.py docs/fleet.md

sun: setup
	OPENBLAS_NUM_THREADS=1 $(BIN)/python benchmarks/sun_study.py docs/targets.md

missions: setup
	OPENBLAS_NUM_THREADS=1 $(BIN)/python benchmarks/missions_study.py

references: setup
	$(BIN)/pytest -m slow

# Basilisk pins versions that clash with ours. With the same numba, compiled code is shared.
.venv/basilisk/installed: setup.py constraints.txt | .venv/installed
	$(PYTHON) -m venv .venv/basilisk
	.venv/basilisk/bin/python -m pip install --quiet --disable-pip-version-check \
		bsk==2.12.1 pygeomag==1.1.0 $$(grep '^numba==' constraints.txt) -e '.[ros]'
	@touch $@

basilisk: .venv/basilisk/installed

JAZZY_MESSAGES := diagnostic geometry nav rosgraph sensor std visualization

.venv/jazzy/installed: setup.py constraints.txt | .venv/installed
	$(PYTHON) -m venv .venv/jazzy
	grep -v '^ros-' constraints.txt > .venv/jazzy/constraints.txt
	.venv/jazzy/bin/python -m pip install --quiet --disable-pip-version-check \
		-c .venv/jazzy/constraints.txt -e . 'ros-jazzy-rclpy[fastrtps]==7.1.6' \
		ros-jazzy-std-srvs $(JAZZY_MESSAGES:%=ros-jazzy-%-msgs)
	@touch $@

jazzy: .venv/jazzy/installed

basilisk-study: basilisk
	OPENBLAS_NUM_THREADS=1 .venv/basilisk/bin/python benchmarks/basilisk_study.py

bench: setup basilisk
	$(BIN)/python benchmarks/bench.py .venv/basilisk/bin/python $(PARTS)
