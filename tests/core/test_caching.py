from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

from histeq.core.caching import cached_property


def test_two_instances_compute_at_the_same_time_and_each_only_once():
    both_inside = Barrier(2, timeout=10)

    class Lazy:
        @cached_property
        def value(self):
            return both_inside.wait()

    with ThreadPoolExecutor(2) as pool:
        instances = [Lazy(), Lazy()]
        found = list(pool.map(lambda each: each.value, instances))
    assert [each.value for each in instances] == found
