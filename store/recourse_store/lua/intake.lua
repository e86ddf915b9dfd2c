#!lua flags=allow-oom
-- Lets one caller, of all that send the same body under one idempotency key, validate it.
local LEASE, WANTED_MS, REFUSAL_MS = 15000, 3000, 3600000
local JOB = idempotency_key(args.owner, args.idempotency)
local CLAIM = JOB .. ':' .. args.body
local WANTED, REFUSAL = CLAIM .. ':wanted', CLAIM .. ':refusal:' .. args.rules
local actions = {}

local function stored_job()
  local id = redis.call('GET', JOB)
  return id and load(id)
end

local function is_callers() return (redis.call('GET', CLAIM) or args.token) == args.token end

function actions.ask()
  local job, refusal = stored_job(), redis.call('GET', REFUSAL)
  if job and job.body_digest == args.body then return {'stored', cjson.encode(job)} end
  if refusal then return {'refused', refusal} end
  if not is_callers() then
    redis.call('SET', WANTED, 1, 'PX', WANTED_MS)
    return {'busy'}
  end
  if not job and redis.call('ZCARD', index_key(args.owner, 'queued')) >= args.max_queued then
    return {'queue_full'}
  end
  redis.call('SET', CLAIM, args.token, 'PX', LEASE)
  return {'claimed'}
end

function actions.renew()
  if is_callers() then redis.call('SET', CLAIM, args.token, 'PX', LEASE) end
  return redis.call('EXISTS', WANTED)
end

function actions.settle()
  local job = args.id and load(args.id)
  if job then update(job, {body_digest = args.body}) end
  if args.refusal then redis.call('SET', REFUSAL, args.refusal, 'PX', REFUSAL_MS) end
  if is_callers() then redis.call('DEL', CLAIM) end
end

return actions[args.action]()
