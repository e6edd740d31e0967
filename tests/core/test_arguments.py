"""Every function of the library reads its arrays, and refuses bad ones, in the same way."""

from functools import partial

import numpy as np
import pytest

import upwell
from upwell import InputError

RING = upwell.Graph.from_edges([(node, (node + 1) % 8) for node in range(8)])
# Each with the shape of its first array.
ON_A_GRAPH = {
    upwell.wavelet_transform: (8,),
    upwell.inverse_wavelet_transform: (7, 8),
    upwell.wavelet_groups: (8,),
    partial(upwell.lull_burst_correlation, burst=np.arange(8)): (8,),
    upwell.anomaly_index: (8,),
    upwell.fourier_transform: (8,),
    upwell.scan: (8,),
    upwell.dynamic_scan: (2, 8, 2),
    upwell.netspot: (2, 8),
    upwell.heaviest_subgraphs: (8,),
}
CALLS = {partial(function, RING): shape for function, shape in ON_A_GRAPH.items()}
CALLS |= {upwell.netspot_weights: (2, 8), upwell.select: (3, 8), upwell.outlier_scores: (8, 2)}


def name(function):
    return getattr(function, "func", function).__name__


def values_for(call):
    return np.random.default_rng(0).integers(1, 32, CALLS[call]) / 256  # Exact in half precision.


@pytest.mark.parametrize("call", CALLS, ids=name)
def test_the_form_of_an_array_does_not_matter(call):
    values = values_for(call)
    values.flags.writeable = False
    forms = [values.tolist(), np.asfortranarray(values), values.repeat(2, axis=-1)[..., ::2], np.ma.array(values)]
    forms += [values.astype(kind) for kind in (object, ">f8", np.float16, np.longdouble)]
    assert {repr(call(form)) for form in forms} == {repr(call(values))}


@pytest.mark.parametrize("call", CALLS, ids=name)
def test_a_missing_value_is_refused_with_its_place(call):
    values = values_for(call)
    missing = np.arange(values.size).reshape(values.shape) == 1
    for form in (np.where(missing, np.nan, values), np.where(missing, None, values), np.ma.array(values, mask=missing)):
        with pytest.raises(InputError, match=r"\[(0, )*1\]: expected .*, got nan"):
            call(form)


@pytest.mark.parametrize("function", [*ON_A_GRAPH, partial(upwell.region_places, is_place=[])], ids=name)
def test_a_list_of_edges_is_no_graph(function):
    with pytest.raises(InputError, match=r"^graph: expected a Graph.*got list"):
        function([(0, 1)], [0, 1])


def test_masked_history_is_missing_history():
    history = np.ma.array([[1], [9], [2], [3]], mask=[[0], [1], [0], [0]])
    assert upwell.empirical_p_values(history).tolist() == [1 / 3]


@pytest.mark.parametrize(
    ("function", "option", "value"),
    [
        (upwell.scan, "alpha_max", None),
        (upwell.dynamic_scan, "alpha_max", "0.1"),
        (upwell.netspot, "threshold", None),
        (upwell.heaviest_subgraphs, "max_bridge", None),
        (upwell.wavelet_groups, "threshold", "3"),
        (upwell.wavelet_groups, "history", np.zeros((5, 8))),
        (upwell.wavelet_groups, "kernel", ["spline"]),
    ],
)
def test_an_option_of_the_wrong_type_is_named(function, option, value):
    with pytest.raises(InputError, match=f"^{option}: expected"):
        function(RING, np.full(ON_A_GRAPH[function], 0.1), **{option: value})
