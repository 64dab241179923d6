"""The `incremental` engine: component labels that follow each change, whatever else is down.

A failure is settled by searching from its neighbours in turn, until all but one search have met or
run out; a recovery relabels all but the largest of the components that it joins. Either is given
up past a budget, so the oracle still bounds the worst case.
"""
