#!lua flags=allow-oom
-- Strike a worker from the list of the living.
redis.call('ZREM', WORKERS, args.worker)
