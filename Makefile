RANKS ?= 2
BIN := .venv/bin
# Open MPI refuses root (containers) and more ranks than cores unless told otherwise; other MPIs ignore these.
MPIRUN := OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_rmaps_base_oversubscribe=1 \
	PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe mpirun

.PHONY: setup demo test lint validate

setup: .venv/installed

.venv/installed: pyproject.toml install.sh
	@sh install.sh
	@touch $@

demo: setup
	@$(MPIRUN) -n $(RANKS) $(BIN)/h2pdist run demo -o runs/demo

test: setup
	$(BIN)/python -m pytest -q -n 2

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

validate: setup
	$(BIN)/python -m pytest -m validation -v -s
