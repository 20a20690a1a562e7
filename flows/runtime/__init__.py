"""What flows run on: the cluster, Prefect's server, tracking and checkpoints."""
