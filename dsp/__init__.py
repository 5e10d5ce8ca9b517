"""Arrays in, arrays out: windows, bands, medians, resampling and the networks' inference."""
