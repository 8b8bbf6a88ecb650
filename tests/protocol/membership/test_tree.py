import pytest

from salbpd.protocol.membership.tree import Tree


def depth(tree, rank):
    parent = tree.parent(rank)
    return 0 if parent is None else 1 + depth(tree, parent)


@pytest.mark.parametrize("degree", [1, 2, 3, 16])
@pytest.mark.parametrize("size", [1, 2, 3, 7, 17, 18, 60])
def test_a_peer_and_its_children_s_subtrees_are_its_subtree_in_order(size, degree):
    tree = Tree(size, degree)
    assert tree.subtree(0) == range(size)
    for rank in range(size):
        children = tree.children(rank)
        assert len(children) <= degree
        assert all(tree.parent(child) == rank for child in children)
        below = [other for child in children for other in tree.subtree(child)]
        assert [rank, *below] == list(tree.subtree(rank))
    assert tree.height == max(depth(tree, rank) for rank in range(size))


@pytest.mark.parametrize(("size", "degree", "height"), [(7, 2, 2), (8, 2, 3), (273, 16, 2), (274, 16, 3)])
def test_the_tree_is_as_low_as_its_degree_allows(size, degree, height):
    assert Tree(size, degree).height == height


@pytest.mark.parametrize(("size", "children"), [(17, 16), (18, 4), (32, 6), (256, 16), (512, 8)])
def test_no_peer_has_more_children_than_that_height_needs(size, children):
    tree = Tree(size, 16)
    assert max(len(tree.children(rank)) for rank in range(size)) == children


def test_impossible_trees_and_ranks_are_refused():
    with pytest.raises(ValueError, match="1 or more"):
        Tree(3, 0)
    with pytest.raises(ValueError, match="no rank 3"):
        Tree(3, 2).parent(3)
