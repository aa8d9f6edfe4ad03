import itertools
import math
import pickle
from collections.abc import Callable
from typing import Any

import numpy as np
import pytest
import sorites
from sorites import System

WALKS = """System(inputs: ["edge(Int, Int)", "end(Int)"], items: ["at(Int)", "goal"], goal: "goal", rules: [
    Rule(name: "start", to: "at(0)"),
    Rule(name: "step", from: ["at(I)", "edge(I, J)"], to: "at(J)"),
    Rule(name: "stop", from: ["at(I)", "end(I)"], to: "goal")])"""


@pytest.mark.parametrize(
    "facts",
    [
        {("edge", 0, 1): 0.5, ("edge", 1, 2): 0.5, ("edge", 0, 2): 0.125, ("end", 2): None},
        {"edge": {(0, 1): 0.5, (1, 2): 0.5, (0, 2): 0.125}, "end": [2]},
        {"edge": np.array([[0, 0.5, 0.125], [0, 0, 0.5]]), "end": np.array([[2]])},
    ],
)
def test_facts_come_in_any_form(facts):
    system = pickle.loads(pickle.dumps(System.from_text(WALKS)))
    assert system.run(facts, semiring="inside")[0].log_weight == pytest.approx(math.log(0.375))
    assert [(item.args, item.count) for item in system.run(facts, semiring="count", relation="at")] == [
        ((0,), 1),
        ((1,), 1),
        ((2,), 2),
    ]


COPY = """System(inputs: ["cell(Pos, Name, Int)", "scale"], items: ["copy(Pos, Name, Int)"], goal: "copy", rules: [
    Rule(name: "copy", from: ["cell(I, N, K)", "scale"], to: "copy(I, N, K)")])"""


def costs(facts: dict[str, Any]) -> dict[tuple[Any, ...], float | None]:
    return {item.args: item.cost for item in System.from_text(COPY).run(facts, semiring="tropical")}


LAYOUTS = [np.asarray, np.asfortranarray, np.transpose, np.flip, lambda array: array[::2]]


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("dtype", ["f2", "f4", "f8", ">f8", "longdouble"])
def test_an_array_of_floats_has_a_fact_for_each_cell(dtype: str, layout: Callable[[Any], Any]) -> None:
    array = layout(np.random.default_rng(3).choice([-1.5, 0, 2, 7, math.inf], size=(5, 12, 3)).astype(dtype))
    expected = {(i, str(j), k): cost + 1 for (i, j, k), cost in np.ndenumerate(array) if cost != math.inf}
    assert costs({"cell": array, "scale": np.array(1, dtype=dtype)}) == expected


@pytest.mark.parametrize("layout", [np.asarray, np.asfortranarray, np.flip])
@pytest.mark.parametrize("dtype", ["i1", "u2", ">i4", "i8", "u8"])
def test_an_array_of_integers_has_a_fact_for_each_row(dtype: str, layout: Callable[[Any], Any]) -> None:
    rows = layout(np.random.default_rng(4).integers(5, size=(60, 3)).astype(dtype))
    assert costs({"cell": rows, "scale": None}) == {(i, str(j), k): 0 for i, j, k in rows.tolist()}


def test_empty_and_masked_cells_are_no_facts() -> None:
    for nothing in (np.array([]), np.zeros((0, 3), dtype=int), np.zeros((2, 0, 2)), np.full((1, 1, 1), math.inf)):
        assert costs({"cell": nothing, "scale": None}) == {}
    assert costs({"cell": np.ma.masked_equal([[[1.0, 2.0]]], 1.0), "scale": None}) == {(0, "0", 1): 2}


def test_arrays_and_single_facts_share_a_relation() -> None:
    facts = {("edge", 1, 2): 0.5, "edge": np.array([[0, 0.25]]), "end": np.array([2])}
    assert System.from_text(WALKS).run(facts)[0].log_weight == pytest.approx(math.log(0.125))
    arrays = {"edge": [[-math.inf, -1]]}
    total, gradients = System.from_text(WALKS).gradient(arrays, facts | {"edge": np.array([[0, 0, 0], [0, 0.5, 0]])})
    # The loop at 1 has the weight 1/2, so it doubles the total.
    assert total == pytest.approx(-1 + math.log(2 * 0.5))
    assert gradients["edge"] == pytest.approx(np.array([[0, 1]]))
    assert list(gradients) == ["edge"] and gradients["edge"].flags.writeable


@pytest.mark.parametrize(
    ("facts", "message"),
    [
        ({"edge": np.array([[1, 0], [-2.0, 1]])}, r"(?s)no meaning.*edge\(1, 0\) = -2"),
        ({"edge": np.array([[1, math.nan]])}, r"(?s)not a finite number.*edge\(0, 1\)"),
        ({"edge": np.ones(2)}, "edge takes 2 arguments, but has 1"),
        ({"edge": np.ones((2, 3), dtype=int)}, "edge takes 2 arguments, but has 3"),
        ({"egde": np.ones((2, 2))}, "did you mean edge"),
        ({"edge": np.ones((2, 2)), ("edge", 1, 0): 3}, r"(?s)two weights.*edge\(1, 0\)"),
    ],
)
def test_a_bad_cell_is_shown(facts: dict[Any, Any], message: str) -> None:
    with pytest.raises(sorites.Error, match=message):
        System.from_text(WALKS).run(facts)


def test_a_bad_cell_is_shown_in_a_gradient() -> None:
    with pytest.raises(sorites.Error, match=r"log weight is inf.*edge\(1, 2\)"):
        System.from_text(WALKS).gradient({"edge": [[0, 0, 0], [0, 0, math.inf]]})
    with pytest.raises(sorites.Error, match=r"must not be negative.*end\(1\)"):
        System.from_text(WALKS).gradient({"edge": [[0]]}, {"end": np.array([1, -1.0])})


def test_symbols_stay_as_they_are():
    spec = 'System(inputs: ["a(W)"], items: ["b(W)"], goal: "b", rules: [Rule(name: "r", from: ["a(X)"], to: "b(X)")])'
    words = sorted(["it's", "a\\", "x) = 2", "#", "Ünï", "\u2028"])
    assert [item.args[0] for item in System.from_text(spec).run([("a", word) for word in words])] == words


def test_a_bad_fact_is_shown():
    system = System.from_text(WALKS)
    with pytest.raises(sorites.Error, match=r"(?s)egde\(0, 1\).*did you mean edge"):
        system.run([("egde", 0, 1)])
    with pytest.raises(TypeError, match="give weights in a dictionary"):
        system.run([("edge", 0, 1, 0.5)])
    with pytest.raises(sorites.Error, match="log weight is NaN"):
        system.gradient({"end": [math.nan]})


@pytest.mark.parametrize("name", ["eisner-satta", "rcg-earley"])
def test_a_pickle_holds_includes_and_templates(name):
    system, grammar = (
        pickle.loads(pickle.dumps(System.builtin(name))),
        sorites.Grammar.load("examples/grammars/copy.tag"),
    )
    assert [grammar.parse(text, algorithm=system).accepted for text in ("a b a b", "a b b a")] == [True, False]


def assert_matches_finite_differences(system, arrays, facts):
    _, gradients = system.gradient(arrays, facts)
    for name, array in arrays.items():
        for index in np.ndindex(array.shape):
            step = np.zeros(array.shape)
            step[index] = 1e-5
            above, below = (system.gradient(arrays | {name: array + own}, facts)[0] for own in (step, -step))
            assert gradients[name][index] == pytest.approx((above - below) / 2e-5, abs=1e-6)


def test_the_gradient_of_a_chain():
    random, system = np.random.default_rng(1), System.load("examples/python/chain.ron")
    emit, move = random.normal(size=(4, 3)), random.normal(size=(3, 3))
    move[0, 1] = -math.inf
    paths = [np.array(path) for path in itertools.product(range(3), repeat=4)]
    total = np.logaddexp.reduce([emit[range(4), path].sum() + move[path[:-1], path[1:]].sum() for path in paths])
    for shift in (0, 5000, -5000):
        found, _ = system.gradient({"emit": emit + shift, "move": move}, [("length", 4)])
        assert found == pytest.approx(total + 4 * shift, abs=1e-8)
    assert_matches_finite_differences(system, {"emit": emit, "move": move}, [("length", 4)])


def test_the_gradient_through_cycles():
    edge, system = np.random.default_rng(2).uniform(0.05, 0.3, size=(3, 3)), System.from_text(WALKS)
    total, _ = system.gradient({"edge": np.log(edge)}, {("end", 2): 0.5})
    assert total == pytest.approx(math.log(0.5 * np.linalg.inv(np.eye(3) - edge)[0, 2]))
    assert_matches_finite_differences(system, {"edge": np.log(edge), "end": np.array([0.1, -1, 2])}, [])


def test_a_total_of_zero_or_infinity():
    system = System.from_text(WALKS)
    total, gradients = system.gradient({"edge": [[-1.0]]}, [("end", 1)])
    assert (total, gradients["edge"].tolist()) == (-math.inf, [[0.0]])
    total, gradients = system.gradient({"edge": [[1.0]]}, [("end", 0)])
    assert (total, math.isnan(gradients["edge"][0, 0])) == (math.inf, True)
