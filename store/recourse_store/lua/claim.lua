#!lua flags=allow-oom
-- Start an attempt, if the ticket is the job's newest.
local job = held_job()  -- found when a call is repeated because its reply was lost
if job then return cjson.encode(job) end
job = load(args.id)
if not job or job.status ~= 'queued' or job.ticket ~= args.ticket_id then return false end
update(job, {
  attempt_token = args.token, attempts = job.attempts + 1, batch = 0, started_at = job.started_at or now,
})
redis.call('ZREM', WAITING, job.id)
redis.call('ZADD', LEASES, now + LEASE_MS, job.id)
observe('wait', now - job.queued_at)
set_status(job, 'running')
return cjson.encode(job)
