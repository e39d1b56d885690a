"""The disk cache."""

from concurrent.futures import ThreadPoolExecutor

import pyspiel
import pytest

from echoplay import EchoplayError
from echoplay.games import ImperfectRecallError
from echoplay.games.openspiel import GameTooLargeError, cache, compile_game, load_openspiel
from echoplay.games.openspiel.opening import is_repeatable


def load(name, **options):
    """The game, and whether it was walked."""
    counts = []
    return compile_game(name, progress=counts.append, **options), bool(counts)


def test_a_hit_equals_a_walk_and_still_obeys_the_limit(own_cache):
    assert load("leduc_poker", cache=False)[1] and not own_cache.exists()
    assert load("leduc_poker")[1]
    cached, walked = load("leduc_poker")
    fresh = compile_game(pyspiel.load_game("leduc_poker"))
    assert not walked and cached.same_as(fresh)
    for ours, theirs in zip(cached.tree.infosets, fresh.tree.infosets, strict=True):
        assert (ours.labels, ours.actions) == (theirs.labels, theirs.actions)
        assert ours.parents.tolist() == theirs.parents.tolist()
    with pytest.raises(GameTooLargeError, match="9,457"):
        load("leduc_poker", max_histories=9000)


def test_damaged_files_are_rebuilt(own_cache):
    good, _ = load("kuhn_poker")
    (path,) = own_cache.iterdir()
    whole = path.read_bytes()
    load("matrix_rps")
    flipped = whole[:-900] + bytes([whole[-900] ^ 1]) + whole[-899:]
    for damaged in (b"", whole[:-1], flipped, cache.cache_path("matrix_rps", False).read_bytes()):
        path.write_bytes(damaged)
        again, walked = load("kuhn_poker")
        assert walked and again.same_as(good)
    assert not load("kuhn_poker")[1]


def test_options_and_versions_are_in_the_key(own_cache, monkeypatch):
    name = "goofspiel(num_cards=4,points_order=descending)"
    load(name, split_infosets=True)
    with pytest.raises(ImperfectRecallError):
        load(name)
    assert pyspiel.__version__ in cache._versions()
    monkeypatch.setattr(cache, "_versions", lambda: ["another"])
    assert load(name, split_infosets=True)[1]


def test_two_writers(own_cache):
    with ThreadPoolExecutor(2) as pool:
        first, second = pool.map(compile_game, ["leduc_poker"] * 2)
    cached, walked = load("leduc_poker")
    assert not walked and cached.same_as(first) and cached.same_as(second)
    assert len(list(own_cache.iterdir())) == 1


def test_a_cache_that_cannot_be_written_is_done_without(own_cache):
    own_cache.parent.write_text("a file where the folder should be")
    assert load("kuhn_poker")[0].histories == 58


def test_a_file_is_read_afresh(own_cache, tmp_path):
    path = tmp_path / "game.nfg"
    name = f"turn_based_simultaneous_game(game=nfg_game(filename={path}))"
    games = []
    for payoff in (1, 2):
        path.write_text(f'NFG 1 R "" {{ "a" "b" }} {{ 2 2 }}\n\n{payoff} 0 0 0 0 0 0 0\n')
        games.append(load_openspiel(name))
    assert [game.tree.payoffs.max() for game in games] == [1, 2]
    assert games[1].openspiel.max_utility() == 2
    with pytest.raises(EchoplayError, match="different game"):
        games[0].openspiel  # noqa: B018


@pytest.mark.parametrize(("name", "fixed"), [("tarok", False), ("tarok(rng_seed=4)", True), ("oware", True)])
def test_a_seed_from_the_clock_is_not_repeatable(name, fixed):
    assert is_repeatable(pyspiel.load_game(name), name) == fixed


def test_objects_with_one_string_are_not_confused(own_cache, tuple_game):
    assert [compile_game(tuple_game([payoff, 0])).tree.payoffs.max() for payoff in (1, 2)] == [1, 2]
    assert not own_cache.exists()
