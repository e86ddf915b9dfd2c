#!lua
-- Store a job, its request and its queue entry. Having no flags, this is refused whole when Redis is full.
local new = args.record
local earlier = load(new.id)  -- found when a call is repeated because its reply was lost
if not earlier and new.idempotency then
  local id = redis.call('GET', idempotency_key(new.owner, new.idempotency))
  earlier = id and load(id)
end
if earlier then
  if earlier.fingerprint ~= new.fingerprint then return {'key_reused'} end
  update(earlier, {id = earlier.id})  -- a write, so that a wait for the replicas covers the job
  return {'stored', cjson.encode(earlier)}
end
if redis.call('ZCARD', index_key(new.owner, 'queued')) >= args.max_queued then return {'queue_full'} end

local job = {id = new.id}
update(job, new)
update(job, {
  serial = redis.call('HINCRBY', TOTALS, 'submitted', 1), created_at = now,
  attempts = 0, crashes = 0, tickets = 0, events = 0, iteration = 0,
})
redis.call('SET', request_key(job.id), blob)
redis.call('ZADD', index_key(job.owner, 'all'), job.serial, job.id)
if job.idempotency then redis.call('SET', idempotency_key(job.owner, job.idempotency), job.id) end
enqueue(job, 'RPUSH')
return {'stored', cjson.encode(job)}
