"""The commands, and all that draws on a terminal.

A file that has `EXAMPLES` is a command: its function of the same name takes the arguments. It
imports its work only when it runs, so that `--help` loads no DSP.
"""
