"""The DFS-tree oracle: exact for any number of failures, in time that grows with that number.

In a depth-first forest every other edge joins a vertex to an ancestor. Failures break the trees
into pieces, each a few intervals of the preorder, and an update finds which pieces those edges
still join. The idea is Kosinas's, the paper's Theorem 3.4.
"""
