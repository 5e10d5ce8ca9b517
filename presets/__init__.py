"""Ready-made graphs, as commented YAML."""

# The ids that the presets give to their input and their tracker. Other graphs are read likewise.
MAIN_SOURCE = "in"
MAIN_TRACKER = "beat"
