"""Maps whole recordings, and writes what a DAW and an ear need."""
