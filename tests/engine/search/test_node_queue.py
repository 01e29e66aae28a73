from fewfold.engine.search.node_queue import NodeQueue


def test_a_subtree_is_searched_alone_and_merged_back():
    queue = NodeQueue()
    for bound, node in enumerate("abc", 2):
        queue.push(node, bound)
    queue.abandon(1)
    subtree = queue.split_off(next(node for node in queue if node == "b"))
    assert (list(subtree), subtree.peek(), subtree.bound, sorted(queue)) == (["b"], "b", 3, ["a", "c"])
    subtree.push("d", 4)
    subtree.merge(queue)
    assert (len(queue), subtree.bound) == (0, 1)
    assert [subtree.pop() for _ in range(4)] == ["a", "b", "c", "d"]
