"""Memory shared with a child process. It has no file name, so no crash can leave it behind."""

import ctypes
import mmap
import os
import sys
import tempfile
import uuid
from typing import Any


def create(size: int) -> tuple[mmap.mmap, dict[str, Any]]:
    """The memory, and what a child needs to `attach` to it. Then `release` that."""
    handle: dict[str, Any] = {"size": size}
    if sys.platform == "win32":
        handle["tag"] = f"beatgraph-{uuid.uuid4().hex}"
    else:
        if hasattr(os, "memfd_create"):
            handle["fd"] = os.memfd_create("beatgraph")
        else:
            with tempfile.TemporaryFile() as file:
                handle["fd"] = os.dup(file.fileno())
        os.ftruncate(handle["fd"], size)
    memory = attach(handle)
    memory[:] = bytes(size)  # so that the callback is never the first to touch a page
    return memory, handle


def attach(handle: dict[str, Any]) -> mmap.mmap:
    if sys.platform == "win32":
        return mmap.mmap(-1, handle["size"], tagname=handle["tag"])
    return mmap.mmap(handle["fd"], handle["size"])


def release(handle: dict[str, Any]) -> None:
    if "fd" in handle:
        os.close(handle.pop("fd"))


def address(memory: mmap.mmap) -> int:
    return ctypes.addressof(ctypes.c_char.from_buffer(memory))
