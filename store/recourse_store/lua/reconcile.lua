#!lua flags=allow-oom
-- Repair what dead processes left behind, and return the ids of the jobs concerned.
-- Every worker and API process runs this about once a second.
local BATCH, OUTAGE_MS, RETURN_MS, CLAIM_MS, ABSENT_MS, ROLL_CALL_MS = 100, 4000, 6500, 2000, 1900, 250
local repaired = {}

if args.worker then redis.call('ZADD', WORKERS, now + LEASE_MS, args.worker) end
redis.call('ZREMRANGEBYSCORE', WORKERS, '-inf', now)

-- After a gap Redis itself was away, and no worker could renew. The living get time to show themselves,
-- which for one that has just called a silent primary is a whole timeout and a tick.
local previous = tonumber(redis.call('SET', 'recourse:reconciled_at', now, 'GET')) or now
if now - previous > OUTAGE_MS then
  for _, id in ipairs(redis.call('ZRANGE', LEASES, 0, -1)) do
    redis.call('ZADD', LEASES, 'GT', now + RETURN_MS, id)
  end
end

-- A worker whose subscription has gone was most likely killed. If it lives, it renews within a second.
if math.floor(now / ROLL_CALL_MS) ~= math.floor(previous / ROLL_CALL_MS) then
  for _, id in ipairs(redis.call('ZRANGE', LEASES, 0, -1)) do
    local worker, seen_on = unpack(redis.call('HMGET', record_key(id), 'worker', 'seen_on'))
    if seen_on and seen_on ~= '' and not is_present(worker) then
      redis.call('HSET', record_key(id), 'seen_on', '')
      if now - previous <= OUTAGE_MS and seen_on == server_id() then
        redis.call('ZADD', LEASES, 'LT', now + ABSENT_MS, id)
      end
    end
  end
end

local function repair_each(ids, set, repair)
  for _, id in ipairs(ids) do
    local job = load(id)
    if not job then
      redis.call('ZREM', set, id)
    elseif repair(job) then
      repaired[#repaired + 1] = id
    end
  end
end

repair_each(redis.call('ZRANGE', LEASES, '-inf', now, 'BYSCORE', 'LIMIT', 0, BATCH), LEASES, function(job)
  abandon(job, 'the worker stopped answering')
  return true
end)

-- A worker that dies between taking a ticket and claiming the job takes the ticket with it.
-- Such a ticket is on RQ's list of those drawn, or its job is among the oldest that wait.
local suspects = redis.call('ZRANGE', WAITING, 0, BATCH - 1)
for _, ticket in ipairs(redis.call('LRANGE', RQ_DEQUEUED, 0, BATCH - 1)) do
  suspects[#suspects + 1] = string.match(ticket, '^[^-]*')
end
repair_each(suspects, WAITING, function(job)
  if job.status ~= 'queued' or redis.call('LPOS', RQ_QUEUE, job.ticket) then return false end
  if job.missed_at == '' then update(job, {missed_at = now}) end
  if now - job.missed_at < CLAIM_MS then return false end
  withdraw(job)
  enqueue(job, 'LPUSH')
  return true
end)

-- A job's own keys expire by themselves; its entries in the indexes do not.
for _, entry in ipairs(redis.call('ZRANGE', EXPIRY, '-inf', now, 'BYSCORE', 'LIMIT', 0, 10 * BATCH)) do
  local owner, status, id = string.match(entry, '(%S+) (%S+) (%S+)')
  redis.call('ZREM', index_key(owner, 'all'), id)
  redis.call('ZREM', index_key(owner, status), id)
  redis.call('ZREM', EXPIRY, entry)
end
return repaired
