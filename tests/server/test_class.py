"""What keeps one server going for a whole class: turns, priorities and shared work."""

import json
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress

import pytest
import requests

from callbacks import frames, turns
from callbacks.routes import Busy, Left
from callbacks.wire import json_text
from ecophase._base.memo import Memo
from ecophase._output.scene import dynamics, scene
from ecophase._output.scene.screen import Screen
from ecophase._runtime.jobs import priority
from ecophase._runtime.jobs.priority import ChunkRequest, Priorities, Rank
from ecophase._runtime.view.state import checked_view
from serving import wait_for


def test_a_link_that_a_class_opens_at_once_is_computed_once(monkeypatch):
    calls = []
    for module, name in ((dynamics, "_computed"), (scene, "_curves")):
        real = getattr(module, name)
        monkeypatch.setattr(module, name, lambda *a, n=name, f=real: calls.append(n) or f(*a))
    bodies = [{"state": {"f": 0.7171}, "pixels": [300 + 40 * k, 500]} for k in range(12)]
    with ThreadPoolExecutor(12) as pool:
        answers = list(pool.map(frames.frame, bodies))
    assert calls == ["_computed", "_curves"]
    assert len({answer["portrait"]["data"][0]["x"].tobytes() for answer in answers}) == 12


def test_nobody_gets_anothers_answer(server):
    def ask(k):
        state = {"f": 0.5 + k % 5, "_span": 100 + k % 2, "_starts": [[1 + k % 3, 1]]}
        return state, server.post("frame", state=state, window=f"w{k}")

    with ThreadPoolExecutor(30) as pool:
        answers = list(pool.map(ask, range(60)))
    for state, answer in answers:
        alone = json.loads(json_text(frames.frame({"state": state})))
        assert answer["state"].items() >= state.items()
        assert (answer["series"]["data"], answer["table"]) == (
            alone["series"]["data"],
            alone["table"],
        )


def test_a_program_is_sent_once(server):
    first = server.post("frame", state={"_tab": "compare"})
    assert list(first["programs"]) == [
        part["stage"]["program"] for part in (first, first["second"])
    ]
    assert server.post("frame", state={"f": 2}, known=list(first["programs"]))["programs"] == {}


def test_one_poll_waits_for_the_cycles(server):
    server.finish("cycles", {"f": 0.31})
    answer = wait_for(lambda: (a := server.poll("cycles", {"f": 0.32}, wait=True))["version"] and a)
    assert answer["waited"] and len(answer["result"]["table"]["rows"]) == 1


def test_a_script_is_compressed_once(server):
    path = next(p for p in requests.get(server.url).text.split('"') if "dash_renderer" in p)
    plain = requests.get(server.url + path[1:], headers={"Accept-Encoding": "identity"})
    for _ in range(2):
        packed = requests.get(server.url + path[1:], headers={"Accept-Encoding": "gzip"})
        assert packed.headers["Content-Encoding"] == "gzip" and packed.content == plain.content


def test_shared_results_are_limited_and_failures_are_not_kept():
    shared = Memo(3, 10, len)
    for key in "abcd":
        shared.get(key, lambda: "x")
    assert [shared.get(key, lambda: "new") for key in "dba"] == ["x", "x", "new"]
    assert [shared.get("e", lambda c=c: c * 11) for c in "yz"] == ["y" * 11, "z" * 11]
    with pytest.raises(ZeroDivisionError):
        shared.get("f", lambda: 1 / 0)
    assert shared.get("f", lambda: "fine") == "fine"


class Queue:
    """Frames that wait behind one that ends when the test says so."""

    def __init__(self):
        self.turns, self.served, self.threads = turns.Turns(), [], []
        self.blocker = self.turns.taken("first", "", False)
        self.blocker.__enter__()

    def join(self, visitor, window, is_quick=False):
        def ask():
            try:
                with self.turns.taken(visitor, window, is_quick):
                    self.served.append(window)
            except (Busy, Left) as refusal:
                self.served.append((window, type(refusal)))

        before = len(self.turns._waiting) + len(self.served)
        self.threads.append(threading.Thread(target=ask))
        self.threads[-1].start()
        wait_for(lambda: len(self.turns._waiting) + len(self.served) > before)

    def open(self):
        self.blocker.__exit__(None, None, None)
        for thread in self.threads:
            thread.join()
        return self.served


@pytest.fixture
def queue(monkeypatch):
    monkeypatch.setattr(turns, "SLOW", 600)
    monkeypatch.setattr(turns, "PATIENCE", 600)
    return Queue()


def test_frames_at_rest_come_first_and_visitors_take_turns(queue):
    queue.join("a", "a drags", is_quick=True)
    for visitor, window in ("b", "b1"), ("b", "b2"), ("c", "c1"):
        queue.join(visitor, window)
    assert queue.open() == ["b1", "c1", "b2", "a drags"]


def test_a_visitor_who_waits_for_their_own_frames_is_no_crowd(queue, monkeypatch):
    monkeypatch.setattr(turns, "CROWDED", 0)
    crowds = []
    queue.turns._when_crowded = lambda: crowds.append(len(queue.served))
    queue.join("first", "own")
    queue.join("b", "other")
    assert (queue.open(), crowds) == (["other", "own"], [0])


def test_a_frame_that_was_left_is_not_computed(queue):
    queue.join("a", "one")
    queue.join("b", "one")
    queue.turns.drop("a", "one")
    wait_for(lambda: queue.served)
    assert queue.open() == [("one", Left), "one"]


def test_a_full_queue_says_that_it_is_busy(queue, monkeypatch):
    monkeypatch.setattr(turns, "MOST_WAITING", 1)
    queue.join("a", "in")
    queue.join("b", "out")
    assert queue.open() == [("out", Busy), "in"]


@pytest.mark.parametrize(("most", "outcome"), [(2, "next"), (1, ("next", Busy))])
def test_a_slow_frame_holds_nobody_up_for_ever(queue, monkeypatch, most, outcome):
    for name, value in {"SLOW": 0.01, "PATIENCE": 0.3 if most == 1 else 600}.items():
        monkeypatch.setattr(turns, name, value)
    monkeypatch.setattr(turns, "MOST_RUNNING", most)
    queue.join("a", "next")
    assert wait_for(lambda: queue.served) == [outcome]


def test_beside_others_a_visitor_has_one_frame_of_each_sort_running(monkeypatch):
    for name, value in {"SLOW": 0.001, "PATIENCE": 0.2, "MOST_RUNNING": 4, "HEAVY": 600}.items():
        monkeypatch.setattr(turns, name, value)

    def admitted(before, *wanted):
        """Those that get a turn, if none of them ends."""
        queue, found = turns.Turns(), []
        with queue.taken(before, "", False):
            pass
        with ExitStack() as held:
            for visitor, window in wanted:
                with suppress(Busy):
                    held.enter_context(queue.taken(visitor, window, window.startswith("drag")))
                    found.append(window)
        return found

    tabs = [("a", window) for window in ("1", "2", "drag 1", "drag 2")]
    assert admitted("b", *tabs, ("b", "b"), ("c", "c")) == ["1", "drag 1", "b", "c"]
    assert admitted("a", *tabs, ("b", "b")) == ["1", "2", "drag 1", "b"]
    others = [(name, name) for name in "bcd"]
    assert admitted("a", *others, ("a", "a"), ("e", "e")) == [*"bcda"]
    monkeypatch.setattr(turns, "HEAVY", 0)
    assert admitted("a", *others, ("a", "a"), ("e", "e")) == [*"bcde"]


def test_beside_others_a_heavy_frame_is_followed_by_as_long_a_pause(monkeypatch):
    now, queue = [1000.0], turns.Turns()
    monkeypatch.setattr(turns.time, "monotonic", lambda: now[0])

    def has_room(is_quick):
        return queue._has_room(turns._Turn("a", "", (is_quick, 0)))

    with queue.taken("a", "", False):
        now[0] += 2
    assert has_room(False)
    with queue.taken("b", "", False):
        now[0] += 1.9
    assert (has_room(False), has_room(True)) == (False, True)
    now[0] += 0.2
    assert has_room(False)


def test_the_sentence_of_a_course_too_large_to_keep_is_not_computed_again(monkeypatch):
    monkeypatch.setattr(dynamics, "_DYNAMICS", Memo(64, 0, lambda _: 1))
    view = checked_view({"f": 0.7272})
    brief = dynamics.dynamics_of(view, Screen()).sentence
    monkeypatch.setattr(dynamics, "_computed", None)
    assert dynamics.long_run_sentences(view, (), ()) == (brief, brief)


def granted(priorities, wishes, count, running=(), capacity=1):
    """Each wish is granted once at most, and its chunk ends at once."""
    wishes, order = [ChunkRequest(*wish, time.monotonic()) for wish in wishes], []
    while len(order) < count and (k := priorities.first(wishes, running, capacity)) is not None:
        order.append(wishes.pop(k)[:2])
        priorities.granted(*order[-1])
    return order


def test_cycles_come_before_marks_and_marks_before_sweeps():
    wishes = [(rank, rank.name) for rank in Rank]
    assert granted(Priorities(), [wishes[k] for k in (3, 1, 4, 2, 0)], 5) == wishes


def test_sweeps_and_the_marks_of_cycles_take_turns():
    marks = [(Rank.EXTRAS, visitor) for visitor in "aab"]
    sweep = Rank.SWEEPS, "c"
    assert granted(Priorities(), [*marks, sweep, sweep], 5) == [
        marks[0], sweep, marks[2], sweep, marks[0],
    ]  # fmt: skip


def test_long_work_leaves_a_worker_free_for_others_only():
    priorities, sweep = Priorities(), (Rank.SWEEPS, "a")
    priorities.granted(Rank.CYCLES, "a")
    assert granted(priorities, [sweep], 1, [sweep], 2) == [sweep]
    priorities.granted(Rank.CYCLES, "b")
    assert granted(priorities, [sweep], 1, [sweep], 2) == []
    assert granted(priorities, [sweep], 1, [], 2) == [sweep]


def test_brief_work_gets_a_spare_worker_and_long_work_does_not():
    wishes, running = [(rank, "b") for rank in Rank], [(Rank.SWEEPS, "a")] * 2
    assert granted(Priorities(), wishes, 5, running, 2) == wishes[:2]


def test_a_diagram_does_not_wait_for_ever_behind_anothers_long_chunk():
    priorities, running = Priorities(), [(Rank.ANALYSES, "a")]
    priorities.granted(Rank.CYCLES, "c")
    wishes = [
        ChunkRequest(rank, visitor, time.monotonic() - waited)
        for rank, visitor, waited in [
            (Rank.ANALYSES, "b", 1),
            (Rank.ANALYSES, "a", 9),
            (Rank.EXTRAS, "b", 9),
            (Rank.ANALYSES, "b", 9),
        ]
    ]
    assert [priorities.first([wish], running, 2) for wish in wishes] == [None, None, None, 0]


def test_only_cycles_run_while_frames_queue(monkeypatch):
    monkeypatch.setattr(priority.time, "monotonic", lambda: 1000.0)
    priorities, wishes = Priorities(), [(rank, "a") for rank in Rank]
    priorities.hold_back()
    assert granted(priorities, wishes, 5) == [(Rank.CYCLES, "a"), (Rank.MARKS, "a")]
    priorities.hold_back()
    assert granted(priorities, wishes, 5) == [(Rank.CYCLES, "a")]


@pytest.mark.parametrize(("late", "seconds"), [(1, 0.3), (4, 1.2), (50, 3)])
@pytest.mark.parametrize("rank", [Rank.CYCLES, Rank.MARKS])
def test_a_sweep_waits_longer_the_more_brief_work_is_late(monkeypatch, rank, late, seconds):
    priorities, now = Priorities(), 1000.0
    monkeypatch.setattr(priority.time, "monotonic", lambda: now)
    for _ in range(late):
        assert priorities.first([ChunkRequest(rank, "a", 999)], [], 2) == 0
    now += seconds - 0.01
    assert priorities.first([ChunkRequest(Rank.SWEEPS, "a", 990)], [], 2) is None
    assert priorities.first([ChunkRequest(Rank.ANALYSES, "a", 990)], [], 2) == 0
    assert priorities.first([ChunkRequest(Rank.SWEEPS, "a", 970)], [], 2) == 0
    now += 0.02
    assert priorities.first([ChunkRequest(Rank.SWEEPS, "a", now)], [], 2) == 0


def test_only_cycles_queue_for_a_busy_worker():
    wishes, running = [(rank, "a") for rank in Rank], [(Rank.MARKS, "b")]
    assert granted(Priorities(), wishes, 5, running) == [(Rank.CYCLES, "a")]


def test_a_sweep_is_never_starved():
    priorities, now = Priorities(), time.monotonic()
    wishes = [
        ChunkRequest(Rank.CYCLES, "a", now),
        ChunkRequest(Rank.SWEEPS, "b", now - priority.STARVED - 1),
    ]
    assert priorities.first(wishes, [], 1) == 1
    priorities.granted(Rank.SWEEPS, "b")
    assert priorities.first(wishes, [], 1) == 0
