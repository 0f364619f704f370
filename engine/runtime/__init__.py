"""What a job runs on: its threads or cluster, its memory, its progress and its limits.

checks     validating the numbers that users give
cluster    running work on a Dask cluster
executor   running work on a job's threads, and connecting to its cluster
feedback   the object through which a caller follows a job and cancels it
job        one run of a job, with its executor, memory, progress and scratch store
limits     the sizes of blocks, batches and pages
machine    this computer's cores and free memory
memory     dividing a job's memory budget
optional   importing optional packages, or saying how to install them
options    the declaration of an option
progress   a job's progress bar, messages and checks for cancelling
resources  what a caller allows a job to use
"""
