"""The RQ worker: load a job, solve it, publish its progress, obey cancel."""
