"""Long sweeps over seeds and cases run whole under `make test-whole`, and otherwise in part."""

import os


def sweep(cases, every):
    return cases if os.environ.get("SWEEPS") == "whole" else cases[::every]
