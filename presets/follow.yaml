# The learned tracker, for drummers and for music: it finds the beat and keeps it, with the bar.
version: 1
nodes:
  in:   {type: mic}
  beat: {type: follow, input: in}
  log:  {type: json_log, input: [beat]}
