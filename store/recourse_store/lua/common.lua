-- Put before every script: the key names, and the state changes that several scripts share.
-- `args` is a JSON object of arguments. `blob`, where there is one, is a payload too large to decode.
local args, blob = cjson.decode(argv[1]), argv[2]
local clock = redis.call('TIME')
local now = clock[1] * 1000 + math.floor(clock[2] / 1000)

local WAITING = 'recourse:waiting'  -- queued job ids, by order of arrival
local LEASES = 'recourse:leases'    -- running job ids, by the time at which their worker counts as dead
local EXPIRY = 'recourse:expiry'    -- "owner status id" of ended jobs, by the time of their deletion
local WORKERS = 'recourse:workers'  -- worker names, by the time at which they count as dead
local TOTALS = 'recourse:totals'    -- counters and histograms
local CONTENDERS = 'recourse:contenders'  -- the owners that have queued jobs
local USAGE = 'recourse:usage'            -- owners, by the milliseconds of workers' time that they have had
local RECEIVERS = 'recourse:webhooks'     -- the origins to which webhooks are owed

local function record_key(id) return 'recourse:job:' .. id end
local function request_key(id) return record_key(id) .. ':request' end
local function result_key(id) return record_key(id) .. ':result' end
local function events_key(id) return record_key(id) .. ':events' end
local function index_key(owner, status) return 'recourse:jobs:' .. owner .. ':' .. status end
local function idempotency_key(owner, digest) return 'recourse:idempotency:' .. owner .. ':' .. digest end
local function outbox_key(origin) return RECEIVERS .. ':' .. origin end  -- job ids, by their next try

local function load(id)
  local flat = redis.call('HGETALL', record_key(id))
  if #flat == 0 then return nil end
  local job = {}
  for i = 1, #flat, 2 do job[flat[i]] = flat[i + 1] end
  return job
end

local function update(job, fields)
  local flat = {}
  for name, value in pairs(fields) do
    job[name] = tostring(value)
    flat[#flat + 1] = name
    flat[#flat + 1] = job[name]
  end
  redis.call('HSET', record_key(job.id), unpack(flat))
end

local function keys_of(job)
  local keys = {record_key(job.id), request_key(job.id), result_key(job.id), events_key(job.id)}
  if job.idempotency then keys[#keys + 1] = idempotency_key(job.owner, job.idempotency) end
  return keys
end

-- The job, if the caller's attempt is still the current one. This is the fence against stale attempts.
local function held_job()
  local job = load(args.id)
  if job and job.status == 'running' and job.attempt_token == args.token then return job end
end

local function announce(job) redis.call('PUBLISH', CHANGES, job.id) end

-- An event's id is "highest iteration so far-serial number", so that a reader can seek by iteration.
local function add_events(job, events)
  local serial, highest = tonumber(job.events), tonumber(job.iteration)
  for _, event in ipairs(events) do
    serial, highest = serial + 1, math.max(highest, event[3])
    redis.call('XADD', events_key(job.id), highest .. '-' .. serial, 'event', event[1], 'data', event[2])
  end
  update(job, {events = serial, iteration = highest})
  announce(job)
end

local function set_status(job, status)
  if job.status then redis.call('ZREM', index_key(job.owner, job.status), job.id) end
  redis.call('ZADD', index_key(job.owner, status), job.serial, job.id)
  update(job, {status = status})
  add_events(job, {{'status', cjson.encode({status = status, attempts = tonumber(job.attempts)}), 0}})
end

local function observe(histogram, milliseconds)
  local seconds, bucket = math.max(0, milliseconds) / 1000, '+Inf'
  for _, edge in ipairs(BUCKETS) do
    if seconds <= tonumber(edge) then bucket = edge break end
  end
  redis.call('HINCRBY', TOTALS, histogram .. ':' .. bucket, 1)
  redis.call('HINCRBYFLOAT', TOTALS, histogram .. ':sum', seconds)
end

local function usage_of(owner) return tonumber(redis.call('ZSCORE', USAGE, owner)) or 0 end

local function add_usage(owner, milliseconds)
  redis.call('ZINCRBY', USAGE, math.max(0, milliseconds), owner)
  redis.call('PEXPIRE', USAGE, 86400000)
end

-- Count a running job's time against its owner. A worker renews every second, so a longer gap is an outage
-- or the worker's death, for which the owner must not lose its turn.
local function charge(job)
  local LONGEST_GAP_MS = 1500
  add_usage(job.owner, math.min(now - (job.charged_at or now), LONGEST_GAP_MS))
  update(job, {charged_at = now})
end

-- An owner starts to wait. It may be at most HEAD_START_MS behind the others, or one that was idle for
-- a month would have the workers to itself for as long.
local function contend(owner)
  local HEAD_START_MS, others = 60000, redis.call('SMEMBERS', CONTENDERS)
  if redis.call('SADD', CONTENDERS, owner) == 0 then return end
  local level = tonumber(redis.call('ZRANGE', USAGE, -1, -1, 'WITHSCORES')[2]) or 0
  for _, other in ipairs(others) do level = math.min(level, usage_of(other)) end
  add_usage(owner, level - HEAD_START_MS - usage_of(owner))
end

-- Call while the job still counts as queued.
local function stop_waiting(job)
  redis.call('ZREM', WAITING, job.id)
  if redis.call('ZCARD', index_key(job.owner, 'queued')) <= 1 then redis.call('SREM', CONTENDERS, job.owner) end
end

-- What tells this run of the server from any other. Subscriptions last through neither a restart nor a failover.
local function server_id()
  return redis.acl_check_cmd('info') and string.match(redis.call('INFO', 'server'), 'run_id:(%x+)') or 'unknown'
end

local function is_present(worker)
  local channel = PRESENCE .. worker
  return redis.acl_check_cmd('pubsub', 'numsub', channel) and redis.call('PUBSUB', 'NUMSUB', channel)[2] > 0
end

-- Start or extend the job's lease, and note on which server its worker's subscription was seen.
local function lease(job)
  redis.call('ZADD', LEASES, now + LEASE_MS, job.id)
  update(job, {seen_on = job.worker and is_present(job.worker) and server_id() or ''})
end

-- Take the job out of the queue, or away from its worker.
local function withdraw(job)
  if job.status == 'running' then charge(job) end
  if job.status == 'queued' then
    redis.call('LREM', RQ_QUEUE, 1, job.ticket)
    stop_waiting(job)
  end
  redis.call('LREM', RQ_DEQUEUED, 1, job.ticket)
  -- A worker may still be doing RQ's bookkeeping on the ticket, so it is left to expire.
  redis.call('EXPIRE', RQ_JOB .. job.ticket, 60)
  redis.call('ZREM', LEASES, job.id)
end

-- Each stay in the queue has a ticket (an RQ job) of its own; only the newest can claim the job.
local function enqueue(job, push)
  local tickets = tonumber(job.tickets) + 1
  update(job, {tickets = tickets, ticket = job.id .. '-' .. tickets, queued_at = now, missed_at = '', seen_on = ''})
  redis.call('HSET', RQ_JOB .. job.ticket, unpack(args.ticket))
  redis.call('SADD', RQ_QUEUES, RQ_QUEUE)
  redis.call(push, RQ_QUEUE, job.ticket)
  redis.call('ZADD', WAITING, job.serial, job.id)
  contend(job.owner)
  if job.status ~= 'queued' then set_status(job, 'queued') end
end

-- The only way into a final state. Callers pass a queued or running job.
local function conclude(job, status, error)
  withdraw(job)
  local expires_at = now + tonumber(job.retention_ms)
  update(job, {finished_at = now, expires_at = expires_at, error = error})
  set_status(job, status)
  redis.call('HINCRBY', TOTALS, 'finished:' .. status, 1)
  if job.started_at then observe('duration', now - job.started_at) end
  redis.call('ZADD', EXPIRY, expires_at, job.owner .. ' ' .. status .. ' ' .. job.id)
  for _, key in ipairs(keys_of(job)) do redis.call('PEXPIREAT', key, expires_at) end
  if job.callback_url then
    local origin = string.lower(string.match(job.callback_url, '^[^/]*//[^/?#]*'))
    redis.call('SADD', RECEIVERS, origin)
    redis.call('ZADD', outbox_key(origin), now, job.id)
  end
end

-- End an attempt that gave no result. `crash` says how it died, and is nil for an orderly hand-back.
local function abandon(job, crash)
  if crash then
    update(job, {crashes = job.crashes + 1})
    redis.call('HINCRBY', TOTALS, 'crashes', 1)
  end
  if job.cancel_requested then
    conclude(job, 'cancelled')
  elseif tonumber(job.crashes) >= MAX_CRASHES then
    conclude(job, 'failed', 'The job was given up after its worker died ' .. job.crashes ..
      ' times. The last time, ' .. crash .. '.')
  else
    withdraw(job)
    enqueue(job, 'LPUSH')
  end
end
