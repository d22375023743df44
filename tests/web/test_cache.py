from wearwatch.web.cache import Cache


class Maker:
    """Counts how often it was asked, on a clock of its own."""

    def __init__(self, takes_seconds):
        self.now, self.made, self.takes_seconds = 0.0, 0, takes_seconds
        self.cache = Cache(lambda: self.now)

    def make(self):
        self.now += self.takes_seconds
        self.made += 1
        return self.made

    def get(self, version, after=0, key="kpis"):
        self.now += after
        return self.cache.get(key, version, self.make)


def test_a_quick_result_is_kept_only_while_it_is_current():
    maker = Maker(0.01)
    assert [maker.get("a"), maker.get("a", 200), maker.get("b"), maker.get("b", 301)] == [1, 1, 2, 3]


def test_a_slow_result_outlives_a_change_for_a_while():
    maker = Maker(2)
    assert [maker.get("a"), maker.get("b", 59), maker.get("b", 2)] == [1, 1, 2]


def test_only_a_few_results_are_kept():
    maker = Maker(0)
    for key in range(10):
        maker.get("a", key=key)
    assert (maker.get("a", key=9), maker.get("a", key=0)) == (10, 11)
