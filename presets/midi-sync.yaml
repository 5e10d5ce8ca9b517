# A drum machine or DAW follows a live drummer, by MIDI clock.
#
#   beatgraph devices
#   beatgraph run midi-sync --set in.device=Scarlett --set clock.port=TR-8
version: 1
nodes:
  in: {type: mic}
  # If you know the song, say so: hint_bpm, or min_bpm and max_bpm.
  beat: {type: follow, input: in}
  # With no port, this opens a virtual one to pick in your DAW. Set offset_ms below 0 if the
  # machine sounds late. For a whole arrangement, and not a loop, set mode: resume.
  clock: {type: midi_clock, input: beat}
  # Space taps the tempo, up and down double and halve it, 1 marks beat one, s and x start and stop.
  keys: {type: keys}
  log: {type: json_log, input: [beat]}
