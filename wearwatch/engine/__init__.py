"""The mathematics. Arrays in, frozen results out; it knows no dates and no config."""
