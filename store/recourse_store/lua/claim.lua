#!lua flags=allow-oom
-- Start an attempt. A ticket that is its job's newest gives the worker a turn, and the turn goes to the
-- owner that has had the least. If that is another job, the two tickets change places.
local RUNNING_MS = 100  -- counted for each running job, so that workers that come free together spread out

for _, id in ipairs(redis.call('ZRANGE', LEASES, 0, -1)) do  -- for a call repeated because its reply was lost
  if redis.call('HGET', record_key(id), 'attempt_token') == args.token then return cjson.encode(load(id)) end
end
local drawn = load(args.id)
if not drawn or drawn.status ~= 'queued' or drawn.ticket ~= args.ticket_id then return false end
-- A failover can undo the draw, which leaves the ticket near the head of the queue.
if redis.call('LPOS', RQ_QUEUE, drawn.ticket, 'MAXLEN', 100) then redis.call('LREM', RQ_QUEUE, 1, drawn.ticket) end

-- The owner's oldest job whose ticket no other worker has drawn.
local function next_of(owner)
  local ids = redis.call('ZRANGE', index_key(owner, 'queued'), 0, redis.call('LLEN', RQ_DEQUEUED))
  if #ids == 0 then redis.call('SREM', CONTENDERS, owner) end
  for _, id in ipairs(ids) do
    local job = load(id)
    if job and redis.call('LPOS', RQ_QUEUE, job.ticket) then return job end
  end
end

local function share(owner)
  return usage_of(owner) + RUNNING_MS * redis.call('ZCARD', index_key(owner, 'running'))
end

-- An interrupted job has had its turn already, and goes on first.
local job, least = drawn, drawn.attempts == '0' and share(drawn.owner) or -1
for _, owner in ipairs(redis.call('SMEMBERS', CONTENDERS)) do
  local had = share(owner)
  local other = had < least and next_of(owner)
  if other then job, least = other, had end
end
if job ~= drawn then
  redis.call('LREM', RQ_QUEUE, 1, job.ticket)
  redis.call('LREM', RQ_DEQUEUED, 1, drawn.ticket)
  redis.call('LPUSH', RQ_QUEUE, drawn.ticket)
  update(drawn, {missed_at = ''})
end

update(job, {
  attempt_token = args.token, attempts = job.attempts + 1, batch = 0, started_at = job.started_at or now,
  worker = args.worker, charged_at = now,
})
stop_waiting(job)
lease(job)
observe('wait', now - job.queued_at)
set_status(job, 'running')
return cjson.encode(job)
