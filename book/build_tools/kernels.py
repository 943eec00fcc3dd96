"""Kernels forked from a process that has already loaded the libraries, which saves each notebook about 2 s."""

import gc
import multiprocessing
import os
import sys
from threading import Thread
from typing import Any

import psutil
from ipykernel.kernelapp import launch_new_instance
from jupyter_client import AsyncKernelManager

_LOADED = ["ipykernel.kernelapp", "matplotlib.backends.backend_agg", "scipy.integrate", "scipy.stats"]
_LOADED += ["fracrepro.analysis", "fracrepro.control", "fracrepro.ledger", "fracrepro.plotting"]


class _Forked(psutil.Process):
    stdin = stdout = stderr = None

    def poll(self) -> int | None:
        return None if self.is_running() else 0


class WarmKernels(AsyncKernelManager):
    async def _async_launch_kernel(self, kernel_cmd: list[str], **options: Any) -> None:
        if sys.platform != "linux":  # elsewhere a fork is unsafe, or impossible
            return await super()._async_launch_kernel(kernel_cmd, **options)
        os.environ["MPLBACKEND"] = "module://matplotlib_inline.backend_inline"
        (server := multiprocessing.get_context("forkserver")).set_forkserver_preload(_LOADED)
        (kernel := server.Process(target=_kernel, args=kernel_cmd[kernel_cmd.index("-f") :])).start()
        self.provisioner.process = _Forked(kernel.pid)  # type: ignore[union-attr]


def _kernel(*arguments: str) -> None:
    build: Any = multiprocessing.parent_process()
    Thread(target=lambda: build.join() or os._exit(1), daemon=True).start()  # a killed build must leave no kernel
    multiprocessing.set_start_method(None, force=True)  # the default again, as in any other kernel
    gc.freeze()  # the collector need not look through the libraries
    launch_new_instance(list(arguments))
