#!lua flags=allow-oom
-- Remove every trace of a job. If it is running, its worker stops when it next renews the lease.
local job = load(args.id)
if not job then return end
withdraw(job)
redis.call('ZREM', index_key(job.owner, 'all'), job.id)
redis.call('ZREM', index_key(job.owner, job.status), job.id)
redis.call('ZREM', EXPIRY, job.owner .. ' ' .. job.status .. ' ' .. job.id)
redis.call('DEL', unpack(keys_of(job)))
announce(job)
