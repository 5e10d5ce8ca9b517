# Lights or visuals follow a live drummer, by OSC.
#
#   beatgraph run osc --set osc.host=lighting-desk.local --set osc.port=7000
version: 1
extends: midi-sync
nodes:
  clock: null
  # Sends /beatgraph/beat, /beatgraph/resync, /beatgraph/tempo and /beatgraph/state.
  # Each address can be changed.
  osc: {type: osc, input: beat, host: 127.0.0.1, port: 9000}
