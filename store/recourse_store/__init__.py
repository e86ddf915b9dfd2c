"""Every Redis key and state change, the queue and the event stream."""
