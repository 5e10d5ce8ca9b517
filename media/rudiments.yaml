# The Percussive Arts Society's 40 rudiments, in its order. _rudiments.py explains `notes`.
roll:
  - name: Single Stroke Roll
    notes: 32 R L R L R L R L | R L R L R L R L
    use: The raw material of most fills; shut your eyes and try to hear which hand is which.
  - name: Single Stroke Four
    notes: 16t R L R 8 L | 16t R L R 8 L
    use: Give the last note to the kick or a floor tom, and it becomes a short rock fill.
  - name: Single Stroke Seven
    notes: 16t R L R L R L | 4 R | 16t L R L R L R | 4 L
    use: Start it on beat four, so that the seventh stroke is the crash on one.
  - name: Multiple Bounce Roll
    also: buzz roll, press roll, closed roll
    notes: 16 Rz Lz Rz Lz | Rz Lz Rz Lz
    use: Your way to hold a long note; swell it from nothing under the end of a ballad.
  - name: Triple Stroke Roll
    notes: 16t R R R L L L | R R R L L L
    use: Builds the fingers that a fast ride pattern needs; listen for a weak third note.
  - name: Double Stroke Open Roll
    also: long roll
    notes: 32 R R L L R R L L | R R L L R R L L
    use: Try it on a cushion, where no bounce can play the second stroke for you.
  - name: Five Stroke Roll
    also: 5 stroke
    notes: 16 RR LL 8 R> | 16 LL RR 8 L>
    use: On the hi-hat it decorates a groove without getting in the singer's way.
  - name: Six Stroke Roll
    also: 6 stroke
    notes: 16 R> LL RR L> | R> LL RR L>
    use: Move the two accents to toms and leave the doubles on the snare, for a soul pickup.
  - name: Seven Stroke Roll
    also: 7 stroke
    notes: 16 RR LL RR L> | LL RR LL R>
    use: Its accent comes a sixteenth before the click, which suits a band's pushed chords.
  - name: Nine Stroke Roll
    also: 9 stroke
    notes: 16 RR LL RR LL | 4 R> | 16 LL RR LL RR | 4 L>
    use: Exactly one beat long, so it leads neatly into the first beat of a march or a verse.
  - name: Ten Stroke Roll
    also: 10 stroke
    notes: 16 RR LL RR LL | R> 8. L> | 16 LL RR LL RR | L> 8. R>
    use: Put the two accents on two cymbals, each with the kick, to close a phrase.
  - name: Eleven Stroke Roll
    also: 11 stroke
    notes: 16 RR LL RR LL | RR 8. L> | 16 LL RR LL RR | LL 8. R>
    use: Count five hand movements and an accent, never eleven strokes.
  - name: Thirteen Stroke Roll
    also: 13 stroke
    notes: 16 RR LL RR LL | RR LL 8 R> | 16 LL RR LL RR | LL RR 8 L>
    use: Ends on the off-beat; use it to set up a horn stab on an "and".
  - name: Fifteen Stroke Roll
    also: 15 stroke
    notes: 16 RR LL RR LL | RR LL RR L> | LL RR LL RR | LL RR LL R>
    use: Let it grow louder all the way, and check that the tempo does not grow with it.
  - name: Seventeen Stroke Roll
    also: 17 stroke
    notes: 16 RR LL RR LL | RR LL RR LL | 4 R> | 16 LL RR LL RR | LL RR LL RR | 4 L>
    use: Two whole beats of roll; take it down the toms, one drum to every four strokes.
diddle:
  - name: Single Paradiddle
    notes: 16 R> L R R | L> R L L
    use: With the right hand on the ride and the left on the snare, it is a groove by itself.
  - name: Double Paradiddle
    notes: 16t R> L R L R R | L> R L R L L
    use: Six notes to a group, so it fits a slow blues or a bell pattern in 6/8.
  - name: Triple Paradiddle
    notes: 16 R> L R L | R L R R | L> R L R | L R L L
    use: Changes the leading hand in a long run of singles, so that your arms need not cross.
  - name: Single Paradiddle-diddle
    notes: 16t R> L R R L L | R> L R R L L
    use: The lead stays in one hand, which makes it an easy way to play fast jazz triplets.
flam:
  - name: Flam
    notes: 4 lR | rL
    use: Widens a backbeat; start one stick low and one high, and drop them together.
  - name: Flam Accent
    notes: 8t lR> L R | rL> R L
    use: Marks each group of three, as in a jig or a 6/8 march.
  - name: Flam Tap
    notes: 16 lR> R rL> L | lR> R rL> L
    use: Each hand plays three notes that die away; let one throw of the stick do all three.
  - name: Flamacue
    notes: 16 lR L> R L | 4 lR | 16 rL R> L R | 4 rL
    use: Teaches you that a flam need not be loud; the weight falls on the note after it.
  - name: Flam Paradiddle
    also: flamadiddle
    notes: 16 lR> L R R | rL> R L L
    use: Hides four notes in a row for one hand; keep those low and the rest will follow.
  - name: Single Flammed Mill
    also: windmill
    notes: 16 lR> R L R | rL> L R L
    use: Sounds like the flam paradiddle with less work; pick it when the tempo is high.
  - name: Flam Paradiddle-diddle
    notes: 16t lR> L R R L L | rL> R L L R R
    use: Swaps the lead on every beat; send the accents to the toms on either side of you.
  - name: Pataflafla
    notes: 16 lR> L R rL> | lR> L R rL>
    use: Two flams side by side give the limp of a samba snare; keep them equally wide.
  - name: Swiss Army Triplet
    notes: 8t lR> R L | lR> R L
    use: Split the hands between two drums for a rolling fill that is easy to play fast.
  - name: Inverted Flam Tap
    notes: 16 lR> L rL> R | lR> L rL> R
    use: A soft note turns straight into a loud one; lift the wrist while you play the tap.
  - name: Flam Drag
    notes: 8t lR> LL R | rL> RR L
    use: A flam accent with its middle note doubled; go back and forth between the two.
drag:
  - name: Drag
    also: ruff
    notes: 4 llR | rrL
    use: Slip the two small notes in just before a kick or a backbeat, as ghost notes.
  - name: Single Drag Tap
    notes: 8 llR L> | rrL R>
    use: Leans on the off-beat; with the taps on a cymbal bell it suits ska and polka.
  - name: Double Drag Tap
    notes: 8t llR llR L> | rrL rrL R>
    use: The accent lands where a shuffle skips, so it makes a fill that keeps the feel.
  - name: Lesson 25
    notes: 16 llR L 8 R> | 16 llR L 8 R>
    use: Dresses up a plain gallop; try it on the hi-hat, and then lead with the left.
  - name: Single Dragadiddle
    notes: 16 RR> L R R | LL> R L L
    use: Adds a burr to a paradiddle groove; the double is in time, not a grace note.
  - name: "Drag Paradiddle #1"
    notes: 8 R> 16 llR L R R | 8 L> 16 rrL R L L
    use: Lasts a beat and a half, so its accents pull against the click until the third beat.
  - name: "Drag Paradiddle #2"
    notes: 8 R> llR | 16 llR L R R | 8 L> rrL | 16 rrL R L L
    use: Fills a bar of 4/4 with accents on one and three; a ready-made street beat.
  - name: Single Ratamacue
    notes: 16t llR L R 8 L> | 16t rrL R L 8 R>
    use: Say its name as you play it, and let the last syllable land on a tom.
  - name: Double Ratamacue
    notes: 8 llR 16t llR L R 8 L> | rrL 16t rrL R L 8 R>
    use: Three eighths long; repeat it across a bar of 4/4 for a solo phrase that shifts.
  - name: Triple Ratamacue
    notes: 8 llR llR | 16t llR L R 8 L> | rrL rrL | 16t rrL R L 8 R>
    use: Three drags in a row on one hand show at once whether yours are all alike.
