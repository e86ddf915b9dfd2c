#!lua flags=allow-oom
-- Extend the attempt's lease.
if held_job() then redis.call('ZADD', LEASES, now + LEASE_MS, args.id) end
