"""Cleaner lines, that never cross.

Rings are dropped by tracing twice: the first map shows which of them go, and the second leaves their pieces
out. Lines are reshaped as each block is traced. They keep their points on its rim and stay inside it, so
blocks need know nothing of one another, and all that follows tracing is as it always is.

options      what users ask for
sieve        which rings go; `prominence` says which hills and hollows count
reshaping    a traced block with new points; `polylines` are its pieces, and its rim
smoothing    moving the `stations` of each piece as far as the terrain allows, without `collisions`
simplifying  shortcuts that pass no other point
buckets      what lies near what
"""
