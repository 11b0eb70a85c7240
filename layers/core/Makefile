# How `sam build` makes the layer. Its own method ships no bytecode and Lambda cannot write any, so every cold start
# would compile boto3, pydantic and Powertools again.
METERLINE_BUILD_MACHINE ?= aarch64
LAYER := $(ARTIFACTS_DIR)/python

.PHONY: build-CoreLayer
build-CoreLayer:
	python3.13 -m pip install --quiet --requirement requirements.txt --target "$(LAYER)" --no-deps --no-compile \
		--only-binary :all: --platform manylinux_2_28_$(METERLINE_BUILD_MACHINE) --platform manylinux2014_$(METERLINE_BUILD_MACHINE)
	cp -R meterline "$(LAYER)"
	find "$(LAYER)" -name __pycache__ -prune -exec rm -r {} +
	python3.13 -m compileall -q -j 0 --invalidation-mode unchecked-hash -s "$(ARTIFACTS_DIR)" -p /opt "$(LAYER)"
