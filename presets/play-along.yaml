# A song follows the drummer: count in, and the band enters on beat one.
#
#   beatgraph run play-along --set song.path=song.wav --set song.beats=song.beats
#
# The song is played as it is. `beatgraph play song.mp3` takes its drums out first.
version: 1
nodes:
  in: {type: mic}
  # The reference lets it tell the drummer from the band that a loudspeaker puts in the microphone.
  beat: {type: follow, input: in, reference: song}
  # With no `beats`, the song is mapped first. Set follow to 0 to practise at speed_percent.
  song: {type: backing, input: beat}
  out: {type: speaker, input: song}
  keys:
    type: keys
    map:
      s: start
      x: stop
      c: count_in
      "1": beat_one
      n: next_song
      p: previous_song
      left: song.follow -= 0.25
      right: song.follow += 0.25
      down: song.speed_percent -= 5
      up: song.speed_percent += 5
      ",": song.start_bar -= 1
      ".": song.start_bar += 1
      "[": song.loop_from -= 1
      "]": song.loop_from += 1
      "{": song.loop_to -= 1
      "}": song.loop_to += 1
      o: song.loop_from = 0
      "5": song.click_db = -60
      "6": song.click_db = -10
      "8": song.drums_db = -60
      "9": song.drums_db = -12
      "0": song.drums_db = 0
