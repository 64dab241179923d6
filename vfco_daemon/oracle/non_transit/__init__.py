"""Nodes marked `transit: false`. One can be reached, but no path runs through it.

The engines get the graph without their edges, and know nothing of them. Such a node reaches the
components of its live neighbours, and the like nodes that it is linked to. That is not transitive,
so it belongs to no component.
"""
