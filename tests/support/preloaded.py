"""Importing this loads the api, the worker and the kernels, so that processes forked afterwards need not."""

import gc

import upwell_cli.main
import upwell_cli.server.worker_process  # noqa: F401
import upwell_service.server  # noqa: F401
from upwell_cli.precompile import compile_kernels

compile_kernels()
gc.freeze()  # Or each fork's first collection would walk, and so copy, all of it.
