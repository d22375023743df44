"""From events to assets, clocks, cycles, lives, fleets and costs. `assess` and `planning` both read these."""
