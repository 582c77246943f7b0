"""From the queue to the user's app: the forwarder, and dead letters."""
