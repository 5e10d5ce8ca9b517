"""The entry point, and the exit codes. The commands themselves are in `commands/`."""

import gc
import os
import sys
import warnings

_FAILED, _BAD_INPUT, _LEFT_UNDONE = 1, 2, 130


def main() -> None:
    # BLAS threads only get in the way of small blocks, and spin on a core while they wait.
    for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    gc.set_threshold(200_000)  # looking for garbage among the imports is a sixth of the start-up
    for output in (sys.stdout, sys.stderr):
        if hasattr(output, "reconfigure"):
            output.reconfigure(errors="backslashreplace")
    try:
        sys.exit(_run_command())
    except KeyboardInterrupt:  # while the commands were still loading
        sys.exit(_LEFT_UNDONE)
    finally:
        # If Ctrl-C landed in generated code, such as a dataclass's, `python -m` would die by the
        # signal although it was handled. Running any other string makes it forget.
        exec("")
        gc.freeze()  # sweeping numba's objects on the way out takes a Raspberry Pi seconds


def _run_command() -> int | str | None:
    from beatgraph.commands.terminal import interrupt_on_stop_signals, say

    interrupt_on_stop_signals()
    warnings.showwarning = lambda message, *_, **__: say(str(message), "warning")
    from beatgraph.commands.app import make_app
    from beatgraph.graph.errors import BeatgraphError, LeftUndoneError, explain

    try:
        make_app()(prog_name="beatgraph")
    except SystemExit as end:
        # typer turns Ctrl-C into 130, but it is the usual way to end a live command.
        return 0 if end.code == _LEFT_UNDONE else end.code
    except LeftUndoneError as stop:
        say(str(stop))
        return _LEFT_UNDONE
    except (BeatgraphError, OSError) as error:
        say(explain(error), "error")
        return _BAD_INPUT if isinstance(error, BeatgraphError) else _FAILED
    return 0


if __name__ == "__main__":
    main()
