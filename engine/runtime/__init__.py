"""What a job runs on: its threads or cluster, its memory, its progress and its limits."""
