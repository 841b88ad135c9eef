"""Import-linter holds the order of the layers. This bounds the circles inside any one of them."""

import grimp
from scipy.sparse import lil_array
from scipy.sparse.csgraph import connected_components

LARGEST_CIRCLE = 5


def test_no_more_than_five_modules_form_a_circle():
    # Imports inside functions and under TYPE_CHECKING are in the graph too.
    graph = grimp.build_graph("indexadmin", cache_dir=None)
    place = {module: at for at, module in enumerate(sorted(graph.modules))}
    imports = lil_array((len(place), len(place)))
    for module, at in place.items():
        for imported in graph.find_modules_directly_imported_by(module):
            imports[at, place[imported]] = 1
    circles, (_, labels) = {}, connected_components(imports, connection="strong")
    for module, circle in zip(place, labels, strict=True):
        circles.setdefault(circle, []).append(module)
    assert [each for each in circles.values() if len(each) > LARGEST_CIRCLE] == []
