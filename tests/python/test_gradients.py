"""Batches of gradients, masks, and what else comes from the backward pass."""

import itertools
import math
import threading
from collections import Counter

import numpy as np
import pytest
import sorites
from sorites import System

LENGTHS = [5, 1, 3, 5, 2]
FACTS = [[("length", length)] for length in LENGTHS]


@pytest.fixture
def chain():
    return System.load("examples/python/chain.ron")


def arrays(dtype="float64"):
    random = np.random.default_rng(5)
    return random.normal(size=(len(LENGTHS), 5, 3)).astype(dtype), random.normal(size=(3, 3)).astype(dtype)


def paths_of(emit, move, length):
    """Each sequence of states, with its log weight."""
    for states in itertools.product(range(len(move)), repeat=length):
        path = np.array(states)
        yield path, float(emit[range(length), path].sum(dtype="f8") + move[path[:-1], path[1:]].sum(dtype="f8"))


def enumerated(emit, move):
    """The totals and the two gradients, by the definition."""
    totals, of_emit, of_move = [], np.zeros(emit.shape), np.zeros(move.shape)
    for example, length in enumerate(LENGTHS):
        paths = list(paths_of(emit[example], move, length))
        totals.append(np.logaddexp.reduce([weight for _, weight in paths]))
        for path, weight in paths:
            np.add.at(of_emit[example], (range(length), path), math.exp(weight - totals[-1]))
            np.add.at(of_move, (path[:-1], path[1:]), math.exp(weight - totals[-1]))
    return np.array(totals), of_emit, of_move


def assert_batch_is(chain, emit, move, right, tolerance=1e-9):
    totals, gradients = chain.gradient_batch({"emit": emit}, shared={"move": move}, facts=FACTS)
    for found, expected in zip((totals, gradients["emit"], gradients["move"]), right, strict=True):
        assert found == pytest.approx(expected, abs=tolerance)
    return totals, gradients


@pytest.mark.parametrize(("dtype", "tolerance"), [("float64", 1e-9), ("float32", 1e-5)])
def test_a_batch_equals_the_enumeration(chain, dtype, tolerance):
    emit, move = arrays(dtype)
    totals, gradients = assert_batch_is(chain, emit, move, enumerated(emit, move), tolerance)
    assert {totals.dtype.name, gradients["emit"].dtype.name, gradients["move"].dtype.name} == {dtype}


def test_a_batch_does_not_depend_on_the_threads_or_on_earlier_calls(chain):
    random = np.random.default_rng(6)
    emit, move = random.normal(size=(40, 30, 12)), random.normal(size=(12, 12))
    facts = [[("length", int(length))] for length in random.integers(1, 31, size=40)]
    results = []
    for threads in (1, 4, 1):
        totals, gradients = chain.gradient_batch({"emit": emit}, {"move": move}, facts, threads=threads)
        results.append((totals.tobytes(), gradients["emit"].tobytes(), gradients["move"].tobytes()))
        chain.gradient_batch({"emit": emit + 1}, {"move": move - 1}, facts)
    assert results[0] == results[1] == results[2]
    for example in (0, 39):
        total, alone = chain.gradient({"emit": emit[example], "move": move}, facts[example])
        assert (total, alone["emit"]) == (pytest.approx(totals[example]), pytest.approx(gradients["emit"][example]))


def test_facts_may_be_shared_too(chain):
    emit, move = arrays()
    totals, gradients = chain.gradient_batch({"emit": emit}, facts=FACTS, shared_facts={"move": np.exp(move)})
    right = enumerated(emit, move)
    assert (totals, gradients) == (pytest.approx(right[0]), {"emit": pytest.approx(right[1])})


def test_a_fixed_fact_may_weigh_zero(chain):
    moves = {("move", 0, 0): 0.0, ("move", 0, 1): 2.0, ("length", 2): None}
    total, gradients = chain.gradient({"emit": np.zeros((2, 2))}, moves)
    assert (total, gradients["emit"]) == (pytest.approx(math.log(2)), pytest.approx(np.eye(2)))


def test_an_empty_batch_has_no_totals(chain):
    totals, gradients = chain.gradient_batch({"emit": np.zeros((0, 4, 3))}, {"move": np.zeros((3, 3))})
    assert (totals.shape, gradients["emit"].shape, gradients["move"].tolist()) == ((0,), (0, 4, 3), [[0] * 3] * 3)


MASKS = [-math.inf, -2e3, -1e4, -1e9, -1e18, -1e30, float(np.finfo("float32").min), float(np.finfo("float64").min)]


@pytest.mark.parametrize("mask", MASKS)
def test_a_low_log_weight_masks_a_cell(chain, mask):
    def masked(low):
        emit, move = arrays()
        emit[:, 1, 0] = move[2, 2] = low
        for example, length in enumerate(LENGTHS):
            emit[example, length:] = low
        return emit, move

    assert_batch_is(chain, *masked(mask), enumerated(*masked(-math.inf)))


@pytest.mark.parametrize(("mask", "tolerance"), [(-1e4, 1e-9), (-1e9, 1e-5)])
def test_a_mask_that_every_derivation_uses_is_a_weight(chain, mask, tolerance):
    emit, move = arrays()
    totals, of_emit, of_move = enumerated(emit, move)
    emit[:, 0] += mask
    assert_batch_is(chain, emit, move, (totals + mask, of_emit, of_move), tolerance)


def test_a_mask_that_other_weights_make_up_for_is_a_weight(chain):
    emit, move = arrays()
    emit[:, 0, 0] -= 5000
    move[0] += 5000
    assert_batch_is(chain, emit, move, enumerated(emit, move), 1e-8)


@pytest.mark.parametrize("mask", MASKS[4:])
def test_a_total_that_rests_on_a_very_low_mask_is_refused(chain, mask):
    emit, move = arrays()
    emit[2, 1] = mask
    with pytest.raises(sorites.Error, match=r"(?s)in example 2: every derivation uses.*-inf"):
        chain.gradient_batch({"emit": emit}, {"move": move}, FACTS)


def test_a_mask_does_not_hide_that_there_is_no_derivation(chain):
    total, gradients = chain.gradient({"emit": [[0.0, -1e30]], "move": np.zeros((2, 2))}, [("length", 2)])
    assert (total, gradients["emit"].tolist()) == (-math.inf, [[0, 0]])


def test_masked_arrays_are_honoured(chain):
    emit, move = arrays()
    is_masked = np.zeros(emit.shape, dtype=bool)
    is_masked[:, :, 1] = True
    right = enumerated(np.where(is_masked, -math.inf, emit), move)
    masked = np.ma.array(emit, mask=is_masked)
    assert_batch_is(chain, masked, move, right)
    assert_batch_is(chain, list(masked), move, right)


def test_a_batch_that_does_not_fit_together_is_refused(chain):
    emit, move = arrays()
    with pytest.raises(sorites.Error, match="2 in facts, 5 in the array for emit"):
        chain.gradient_batch({"emit": emit}, {"move": move}, FACTS[:2])
    with pytest.raises(sorites.Error, match="shared too"):
        chain.gradient_batch({"emit": emit}, {"emit": emit[0]}, FACTS)
    with pytest.raises(ValueError, match="pad examples"):
        chain.gradient_batch({"emit": [emit[0], emit[1, :2]]}, {"move": move})
    emit[3, 2, 1] = math.nan
    with pytest.raises(sorites.Error, match=r"in example 3: .*NaN.*emit\(2, 1\)"):
        chain.gradient_batch({"emit": emit}, {"move": move}, FACTS)
    with pytest.raises(sorites.LimitError, match="in example 0: .*limit of 5 items"):
        chain.gradient_batch({"emit": emit[:1]}, {"move": move}, FACTS[:1], max_items=5)


def test_a_batch_lets_other_threads_run(chain):
    emit, move = np.zeros((8, 2000, 64)), np.zeros((64, 64))
    started, finished = threading.Event(), threading.Event()

    def work():
        started.set()
        chain.gradient_batch({"emit": emit}, {"move": move}, shared_facts=[("length", 2000)], threads=1)
        finished.set()

    threading.Thread(target=work).start()
    started.wait()
    turns = 0
    while not finished.wait(0.0001):
        turns += 1
    assert turns > 20


def test_entropy_samples_and_marginals_of_a_system(chain):
    emit, move = arrays()
    facts = {"emit": np.exp(emit[0]), "move": np.exp(move), "length": [2]}
    weights = {tuple(path.tolist()): weight for path, weight in paths_of(emit[0], move, 2)}
    total = np.logaddexp.reduce(list(weights.values()))
    chances = {path: math.exp(weight - total) for path, weight in weights.items()}
    [whole] = chain.run(facts, semiring="entropy")
    assert (whole.log_weight, whole.entropy) == pytest.approx((total, -sum(p * math.log(p) for p in chances.values())))
    first = {item.args: item.marginal for item in chain.run(facts, marginals=True, relation="emit")}
    assert first[0, 1] == pytest.approx(sum(chance for path, chance in chances.items() if path[0] == 1))
    best = {item.args: item.log_weight for item in chain.run(facts, max_marginals=True, relation="move")}
    assert best == pytest.approx(weights)
    drawn = chain.run(facts, sample=4000, seed=3)[0].derivations
    assert drawn == chain.run(facts, sample=4000, seed=3)[0].derivations != chain.run(facts, sample=4000)[0].derivations
    counts = Counter(derivation["facts"][1] for derivation in drawn)
    statistic = sum((counts[f"move{path}"] - 4000 * p) ** 2 / (4000 * p) for path, p in chances.items())
    assert statistic < 26.1  # With 8 degrees of freedom, one in a thousand is greater.


def test_entropy_samples_and_marginals_of_a_sentence(command_line):
    grammar, sentence = sorites.Grammar.load("tests/data/telescope.pcfg"), "Kim saw stars with lenses"
    assert grammar.parse(sentence, semiring="entropy").entropy == pytest.approx(math.log(3) - 2 / 3 * math.log(2))
    assert math.isnan(grammar.parse("Kim", semiring="entropy").entropy)
    [printed] = command_line("parse", "tests/data/telescope.pcfg", "-e", sentence, "--sample", 20, "--seed", 7)
    assert [parse.fields for parse in grammar.parse(sentence, sample=20, seed=7).parses] == printed["parses"]
    best = {(item.relation, item.args): item for item in grammar.parse(sentence, max_marginals=True).max_marginals}
    assert best["span", ("NP", 2, 5)].log_weight == pytest.approx(math.log(0.0012))
    with pytest.raises(sorites.Error, match="needs the semiring inside"):
        grammar.parse(sentence, sample=1, semiring="count")


def test_a_wrong_option_is_named(chain):
    emit, move = arrays()
    with pytest.raises(TypeError, match="max_memory is a whole number of bytes"):
        chain.run(max_memory="1G")
    with pytest.raises(TypeError, match="threads is a whole number"):
        chain.gradient_batch({"emit": emit}, shared={"move": move}, threads=-1)
    with pytest.raises(TypeError, match="a list of facts for each example"):
        chain.gradient_batch({"emit": emit}, shared={"move": move}, facts=[("length", 2)] * len(emit))
    with pytest.raises(ValueError, match="marginals need the semiring inside"):
        chain.run(marginals=True, semiring="tropical")
