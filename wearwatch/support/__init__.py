"""General helpers that know nothing of maintenance: arrays, times, words and spreadsheets."""
