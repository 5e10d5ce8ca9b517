version: 1
songs:
  - {name: Opener, bpm: 126, bars: 96, program: 3}
  - {name: Café Waltz, bpm: 88.5, beats_per_bar: 3, backing: tracks/waltz.flac, beats: tracks/waltz.beats}
  - {name: "Slow, Then Fast", program: 0, bank: 130, count_in: false, notes: Capo 2}
  - name: 1979
